//! The morning report: one HTML page that needs no other file, and runs no script.

mod chart;
mod drawing;
mod findings;
mod matrix;
mod text;

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use exprove_harness::internals::campaign::Summary;

pub use matrix::Proofs;

use super::wording::{grouped, headline, throughput};
use text::Text;

pub struct Page<'a> {
    pub summary: &'a Summary,
    pub proofs: Option<&'a Proofs>,
}

impl Display for Page<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let summary = self.summary;
        let headline = Text(headline(summary));
        let mood = match super::wording::status(summary) {
            super::Status::Holds => "good",
            _ => "bad",
        };
        write!(
            f,
            "<!doctype html>\n<html lang=en><meta charset=utf-8>\
             <meta http-equiv=Content-Security-Policy \
             content=\"default-src 'none'; style-src 'unsafe-inline'\">\
             <meta name=viewport content='width=device-width, initial-scale=1'>\
             <title>exprove: {headline}</title><style>\n{}</style>\n\
             <h1 class={mood}>{headline}</h1><p>{}</p>\n",
            include_str!("style.css"),
            Text(throughput(summary)),
        )?;
        settings(f, summary)?;
        findings::section(f, "Findings", &summary.findings)?;
        findings::section(f, "Known bugs", &summary.known)?;
        chart::section(f, &summary.timeline.rates())?;
        rules(f, summary)?;
        counts(f, "Skipped cases", &summary.skips)?;
        counts(f, "Counters", &summary.counters)?;
        matrix::section(f, self.proofs)?;
        writeln!(f, "</html>")
    }
}

fn settings(f: &mut Formatter<'_>, summary: &Summary) -> fmt::Result {
    let plan = &summary.plan;
    write!(f, "<dl><dt>--seed<dd>{}", plan.seed)?;
    if plan.shard.count() > 1 {
        write!(f, "<dt>--shard<dd>{}", plan.shard)?;
    }
    for (name, value) in &plan.settings {
        write!(f, "<dt>{}<dd>{}", Text(name), Text(value))?;
    }
    writeln!(f, "</dl>")
}

fn rules(f: &mut Formatter<'_>, summary: &Summary) -> fmt::Result {
    if !summary.never_fired.is_empty() {
        let count = summary.never_fired.len();
        write!(
            f,
            "<h2>Rules that never fired ({count})</h2>\
             <p>This campaign says nothing of them. An earlier rule may always fire first.\
             <ul class=names>"
        )?;
        for rule in &summary.never_fired {
            write!(f, "<li>{}", Text(rule))?;
        }
        writeln!(f, "</ul>")?;
    }
    counts(f, "Hits for each rule", &summary.hits)
}

/// Names with bars on a logarithmic scale, the rarest first.
fn counts(f: &mut Formatter<'_>, title: &str, counts: &BTreeMap<String, u64>) -> fmt::Result {
    let Some(&most) = counts.values().max() else {
        return Ok(());
    };
    let mut rows: Vec<_> = counts.iter().collect();
    rows.sort_by_key(|(_, count)| **count);
    write!(f, "<h2>{title}</h2><ul class=bars>")?;
    for (name, &count) in rows {
        let percent = 100.0 * (count as f64).ln_1p() / (most as f64).ln_1p();
        let (name, count) = (Text(name), grouped(count));
        writeln!(
            f,
            "<li style='--share:{percent:.0}%'><span>{name}</span><span>{count}</span>"
        )?;
    }
    writeln!(f, "</ul>")
}
