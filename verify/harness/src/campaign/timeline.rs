//! Cases done against time, in bounded space.

use serde::{Deserialize, Serialize};

const MOST_POINTS: usize = 240;

/// Pairs of seconds and cases so far, both rising.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Timeline(Vec<(f64, u64)>);

impl Timeline {
    pub(super) fn record(&mut self, seconds: f64, cases: u64) {
        let (last_seconds, last_cases) = self.0.last().copied().unwrap_or_default();
        if cases > last_cases && seconds - last_seconds > seconds / MOST_POINTS as f64 {
            self.0.push((seconds, cases));
        }
        if self.0.len() > MOST_POINTS {
            self.0 = self.0.iter().copied().step_by(2).collect();
        }
    }

    /// The timeline of shards that ran side by side.
    pub(super) fn sum(timelines: &[&Timeline]) -> Timeline {
        let ends = timelines.iter().filter_map(|timeline| timeline.0.last());
        let end = ends.map(|point| point.0).fold(0.0, f64::max);
        let points = timelines.iter().map(|timeline| timeline.0.len()).max();
        let points = points.unwrap_or(0);
        let times = (1..=points).map(|point| end * point as f64 / points as f64);
        let total = |seconds| timelines.iter().map(|t| t.cases_at(seconds)).sum();
        Timeline(times.map(|seconds| (seconds, total(seconds))).collect())
    }

    fn cases_at(&self, seconds: f64) -> u64 {
        let mut earlier = (0.0, 0);
        for &later in &self.0 {
            if later.0 > seconds {
                let part = (seconds - earlier.0) / (later.0 - earlier.0);
                return earlier.1 + (later.1.saturating_sub(earlier.1) as f64 * part) as u64;
            }
            earlier = later;
        }
        earlier.1
    }

    /// The end of each interval in seconds, and the cases a second during it.
    pub fn rates(&self) -> Vec<(f64, f64)> {
        let starts = std::iter::once(&(0.0, 0)).chain(&self.0);
        let rate = |(start, end): (&(f64, u64), &(f64, u64))| {
            let cases = end.1.saturating_sub(start.1);
            (end.0, cases as f64 / (end.0 - start.0))
        };
        starts.zip(&self.0).map(rate).collect()
    }
}
