"""What the rules would say on other data or under other models. Nothing here is stored."""
