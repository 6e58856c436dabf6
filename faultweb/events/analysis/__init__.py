"""The worker's side: claiming an event, running the locator, and storing the answer."""
