"""Request → arrays → `pricing` → reply. Routes, jobs and commands all call these."""
