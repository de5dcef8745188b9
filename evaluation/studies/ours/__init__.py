"""Studies that go beyond the papers, and so have no published value."""
