//! Evaluators, and the judgement of two outcomes.
