"""From points to limit states, inside one worker."""
