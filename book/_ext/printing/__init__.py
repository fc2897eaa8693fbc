"""The steps that turn the pages of the site into a printed book. See book_print.py."""
