"""What is known of symbols beside their prices: calendars, instruments, corporate actions, events and baskets."""
