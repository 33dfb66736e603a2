"""Questions with fresh numbers, whose answer, hint, solution and slips all come from one formula."""
