"""Tables from files: text and workbooks become rows, rows become tables, and one becomes a model."""
