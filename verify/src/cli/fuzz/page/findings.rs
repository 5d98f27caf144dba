//! Each finding: both sides, the wrong step, and how to see it again.

use std::fmt::{self, Formatter};

use exprove_harness::internals::campaign::{Found, Outline};

use super::super::wording::{details, replay_command, title};
use super::drawing;
use super::text::Text;

pub fn section(f: &mut Formatter<'_>, heading: &str, findings: &[Found]) -> fmt::Result {
    if !findings.is_empty() {
        writeln!(f, "<h2>{heading} ({})</h2>", findings.len())?;
    }
    findings.iter().try_for_each(|found| article(f, found))
}

fn article(f: &mut Formatter<'_>, found: &Found) -> fmt::Result {
    let finding = &found.finding;
    let (before, after) = finding.outlines.as_ref().map(|(a, b)| (a, b)).unzip();
    let title = Text(title(found));
    write!(f, "<article><h3>{title}</h3><div class=sides>")?;
    side(f, "Before", &finding.before, before)?;
    side(f, "After", &finding.after, after)?;
    write!(f, "</div><dl>")?;
    if let Some(step) = &finding.step {
        let (before, after) = (Text(&step.before), Text(&step.after));
        write!(f, "<dt>wrong step<dd><mark>{before} =&gt; {after}</mark>")?;
    }
    for (name, text) in details(finding) {
        write!(f, "<dt>{name}<dd>{}", Text(text))?;
    }
    if let Some(command) = replay_command(found) {
        write!(f, "<dt>replay<dd><kbd>{}</kbd>", Text(command))?;
    }
    writeln!(f, "</dl></article>")
}

fn side(f: &mut Formatter<'_>, name: &str, text: &str, outline: Option<&Outline>) -> fmt::Result {
    if text.is_empty() {
        return Ok(());
    }
    let text = Text(text);
    write!(
        f,
        "<figure><figcaption>{name}</figcaption><pre>{text}</pre>"
    )?;
    if let Some(outline) = outline {
        drawing::tree(f, outline)?;
    }
    write!(f, "</figure>")
}
