"""Result folders and the files in them. Every format that users keep is read and written here."""
