"""What plots, reports and frames share: colours, labels and fonts, and the plots of a line and of stock."""
