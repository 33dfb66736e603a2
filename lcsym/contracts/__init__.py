"""One description of a policy's cash flows, and what follows from it. In reading order:

- the description: `flows`, `refunds`, `policy`, `display`;
- formulas for its future: `outlook`, with `amounts` and `book_form`;
- numbers: `equivalence` for the unknown, and `valuation` for policy values;
- step by step: `schedule`, `stepping`, `recursion`, `thiele`, `closed_form`, `feedback`;
- what is read off the values: `reserves`, `surplus`, `alterations`, `portfolio`, `replication`;
- profit tests: `payments`, `emerging`, `held`, `profit`, `measures`, `accounts`, `universal`;
- contracts that are not a `Policy`: `guarantees` and `pensions`.
"""
