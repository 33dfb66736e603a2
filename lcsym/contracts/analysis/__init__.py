"""What is read off a policy's values: reserves, surplus, alterations and risk."""
