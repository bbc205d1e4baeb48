"""What all real robots share: a driver runs in a process of its own, which outlives ours."""
