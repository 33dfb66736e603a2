"""One description of a policy's cash flows, and what follows from it. Start with `policy`."""
