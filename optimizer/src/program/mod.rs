//! Programs: functions, statements and their flow.
