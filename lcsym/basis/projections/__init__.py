"""Tables of cash flows in which every column is a formula."""
