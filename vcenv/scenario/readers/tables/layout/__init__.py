"""Where the tables lie on a sheet, and what each of their columns holds."""
