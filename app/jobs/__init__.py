"""Durable jobs on DBOS. The API only enqueues and reads; workers are separate processes."""
