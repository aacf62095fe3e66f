"""Result files, and the safe writing of any output."""
