"""What the scripts and the server tests share."""
