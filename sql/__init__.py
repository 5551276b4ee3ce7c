"""Every transformation, one SQL statement a file, in folders by layer."""
