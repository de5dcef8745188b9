"""The two papers on Waterloo–Surbiton: Quaglietta 2020 and Quaglietta 2022."""
