"""What the junction protocols share: claims on a way, the rules between them, and driving to keep one."""
