"""The programs that make the fitted parameters. README.md says how to run them."""
