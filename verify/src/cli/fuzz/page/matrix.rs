//! The proof matrix: a row for each rule, and a column for each type.

use std::fmt::{self, Formatter};

use exprove_optimizer::Type;
use serde::Deserialize;

use super::text::Text;

/// What `exprove prove --json` prints.
#[derive(Deserialize)]
pub struct Proofs {
    rules: Vec<Row>,
}

#[derive(Deserialize)]
struct Row {
    name: String,
    verdict: String,
    types: Vec<Cell>,
}

#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    label: String,
    verdict: String,
    method: Option<String>,
}

/// A verdict's class and sign, the worst first.
const SIGNS: [(&str, &str); 4] = [
    ("refuted", "✗"),
    ("unknown", "?"),
    ("proved", "✓"),
    ("vacuous", "–"),
];

impl Cell {
    /// A rule of several type parameters is shown under the first: `A=i8,B=u16` under `i8`.
    fn column(&self) -> &str {
        let first = self.label.split(',').next().unwrap_or_default();
        first.rsplit('=').next().unwrap_or_default()
    }
}

pub fn section(f: &mut Formatter<'_>, proofs: Option<&Proofs>) -> fmt::Result {
    write!(f, "<h2>Proofs</h2>")?;
    let Some(Proofs { rules }) = proofs else {
        let how = "<kbd>exprove prove --json &gt; FILE</kbd>, and pass <kbd>--proofs FILE</kbd>";
        return writeln!(f, "<p>None were given. To show them here, run {how}.");
    };
    let cells = || rules.iter().flat_map(|rule| &rule.types);
    let mut columns: Vec<&str> = cells().map(Cell::column).collect();
    let place = |name: &str| Type::STANDARD.iter().position(|ty| ty.to_string() == name);
    columns.sort_by_cached_key(|&name| (place(name).unwrap_or(usize::MAX), name));
    columns.dedup();
    let mut rows: Vec<&Row> = rules.iter().collect();
    rows.sort_by_key(|rule| rule.verdict == "proved");
    let proved = rows.iter().filter(|rule| rule.verdict == "proved").count();

    write!(
        f,
        "<p>{proved} of {} rules are proved at all their types. \
         ✓ proved, ✗ refuted, ? unknown, – excluded by the guard. Point at a cell for its method.\
         <table class=matrix><thead><tr><th>rule",
        rows.len()
    )?;
    for column in &columns {
        write!(f, "<th>{}", Text(column))?;
    }
    write!(f, "<tbody>")?;
    for rule in rows {
        write!(f, "\n<tr><th>{}", Text(&rule.name))?;
        for &column in &columns {
            let cells = rule.types.iter().filter(|cell| cell.column() == column);
            cell(f, &cells.collect::<Vec<_>>())?;
        }
    }
    writeln!(f, "</table>")
}

fn cell(f: &mut Formatter<'_>, cells: &[&Cell]) -> fmt::Result {
    let occurs = |(verdict, _): &&(&str, &str)| cells.iter().any(|cell| cell.verdict == *verdict);
    let Some((class, sign)) = SIGNS.iter().find(occurs) else {
        return write!(f, "<td>");
    };
    let describe = |cell: &&Cell| match &cell.method {
        Some(method) => format!("{}: {} ({method})", cell.label, cell.verdict),
        None => format!("{}: {}", cell.label, cell.verdict),
    };
    let lines: Vec<_> = cells.iter().map(describe).collect();
    let title = Text(lines.join("\n"));
    write!(f, "<td class={class} title=\"{title}\">{sign}")
}
