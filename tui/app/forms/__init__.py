"""What asks the user for something: dialogs, and forms made from declared options."""
