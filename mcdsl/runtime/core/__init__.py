"""The records that every other room shares."""
