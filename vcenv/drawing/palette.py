"""The colours of Okabe and Ito, which stay distinct under the common kinds of colour blindness, and three greys."""

ORANGE = "#e69f00"
SKY = "#56b4e9"
GREEN = "#009e73"
YELLOW = "#f0e442"
BLUE = "#0072b2"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"

BLACK = "#1c2430"
GREY = "#68727f"
PALE = "#e2e6eb"
