"""The data folder that training and evaluation read: fetching it, and listing its cases."""
