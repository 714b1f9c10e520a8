"""What each part of the page shows, from the functions and the wording that the commands use."""
