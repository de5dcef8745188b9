"""From the rows of the tables to the sections and stations of a line."""
