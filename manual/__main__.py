"""`python -m manual [PAGE]...` brings the generated parts of the pages up to date, and counts the words around them."""

import sys
from pathlib import Path

from manual.pages import PAGES, filled, written_words
from vcenv.files import write_text

total = 0
for page in map(Path, sys.argv[1:] or PAGES):
    text = page.read_text(encoding="utf-8")
    if (fresh := filled(text)) != text:
        write_text(page, fresh)
    total += written_words(text)
    print(f"{written_words(text):6,} {page.name}{'' if fresh == text else ', updated'}")
print(f"{total:6,} words, generated parts aside")
