"""The best repair-cost limit from a sample of costs, with no law assumed."""
