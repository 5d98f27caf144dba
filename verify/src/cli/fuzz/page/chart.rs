//! Throughput over time.

use std::fmt::{self, Formatter};

use super::super::wording::{grouped, seconds};

const WIDTH: f64 = 800.0;
const HEIGHT: f64 = 160.0;

pub fn section(f: &mut Formatter<'_>, rates: &[(f64, f64)]) -> fmt::Result {
    let Some(&(end, _)) = rates.last() else {
        return Ok(());
    };
    let top = rates.iter().map(|point| point.1).fold(1.0, f64::max);
    write!(
        f,
        "<h2>Throughput</h2><svg class=chart role=img aria-label='Cases a second over time' \
         viewBox='0 -22 {WIDTH} {}'><path d='M0 {HEIGHT}",
        HEIGHT + 44.0
    )?;
    for (time, rate) in rates {
        let (x, y) = (WIDTH * time / end, HEIGHT * (1.0 - rate / top));
        write!(f, "V{y:.1}H{x:.1}")?;
    }
    let below = HEIGHT + 17.0;
    writeln!(
        f,
        "V{HEIGHT}Z'/><line x2={WIDTH} /><text y=-6>{} cases a second</text>\
         <text y={below}>0 s</text><text x={WIDTH} y={below} text-anchor=end>{}</text></svg>",
        grouped(top as u64),
        seconds(end),
    )
}
