"""Reading the files that users write. Nothing here knows of railways."""
