"""Models of one life: laws, tables, selection and ratings."""
