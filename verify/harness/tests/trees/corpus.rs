//! The regression cases pass, and case files are read strictly.

use exprove_harness::internals::corpus::{self, files_under};
use exprove_harness::internals::trees::{self, Overrides, Replayed};

/// What each case of a file has against it.
fn complaints(file: &str, text: &str) -> Vec<String> {
    let cases = corpus::read(file, text).unwrap_or_else(|error| panic!("{error}"));
    let complaint = |case: &corpus::Case| {
        let message = match trees::replay(case, &Overrides::default()) {
            Ok(Replayed::Holds) => return None,
            Ok(Replayed::Fails(finding)) => trees::describe(&finding),
            Ok(Replayed::Unexpected(message)) => message,
            Ok(Replayed::NeedsSubject) => "needs a subject".to_owned(),
            Ok(Replayed::Skipped) => "skipped".to_owned(),
            Err(error) => error.to_string(),
        };
        Some(format!("{file}:{} {}: {message}", case.line, case.name))
    };
    cases.iter().filter_map(complaint).collect()
}

#[test]
fn the_corpus_passes() {
    let mut files = files_under(&crate::corpus_folder()).unwrap();
    files.retain(|file| file.extension().is_some_and(|end| end == corpus::EXTENSION));
    assert!(!files.is_empty());
    let of_file = |file: &std::path::PathBuf| {
        let name = file.file_name().unwrap().to_string_lossy();
        complaints(&name, &std::fs::read_to_string(file).unwrap())
    };
    let all: Vec<String> = files.iter().flat_map(of_file).collect();
    assert!(all.is_empty(), "{}", all.join("\n"));
}

#[test]
fn each_expectation_can_fail() {
    let text = "format: exprove-case 1
builtin: no
rules: rule or-self(x: int):
    x | x => x
before: x | x

case: right
expect: x
fires: or-self
never: fold
case: text
expect: unchanged
case: silent
fires: fold
case: unwanted
never: or-self
case: misspelt
never: or-slef
case: registers
registers: 9";
    let first_lines: Vec<String> = complaints("f", text);
    let first_lines: Vec<&str> = first_lines
        .iter()
        .filter_map(|text| text.lines().next())
        .collect();
    let expected = [
        "f:11 text: expected `unchanged`, and got `x`",
        "f:13 silent: fold did not fire",
        "f:15 unwanted: or-self fired",
        "f:17 misspelt: there is no rule or pass named `or-slef`",
        "f:19 registers: expected 9 registers, and got 1",
    ];
    assert_eq!(first_lines, expected);
}

#[test]
fn a_bad_file_gets_a_located_error() {
    let start = "format: exprove-case 1\n";
    for (text, expected) in [
        (
            String::new(),
            "f:1: a case file starts with `format: exprove-case 1`",
        ),
        (
            "# new\nformat: exprove-case 2".to_owned(),
            "f:2: this file has format 2, and this release reads format 1",
        ),
        (format!("{start}x + 1"), "f:2: expected `key: value`"),
        (format!("{start}befor: x"), "f:2: unknown key `befor`"),
        (
            format!("{start}before: x\nbefore: y"),
            "f:3: `before` is given twice",
        ),
        (
            format!("{start}\ncase: a\nexpect: x"),
            "f:3: this case has no `before`",
        ),
        (
            format!("{start}before: x\nallow: speed"),
            "f:3: unknown allowance `speed`",
        ),
        (
            format!("{start}before: x\ninput: x"),
            "f:3: expected `input: x = 3`",
        ),
    ] {
        let error = corpus::read("f", &text).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn a_case_is_written_as_it_is_read() {
    let text = "format: exprove-case 1
case: everything
target: pdp11
allow: nsz
builtin: no
rules: rule a(x: int): x | x => x
    rule b(x: int): x & x => x
type: u8
var: p:register i16*
before: *p++
expect: unchanged
fires: a, b
registers: 1
input: p = 4
";
    let crlf = text.replace('\n', "\r\n");
    assert_eq!(corpus::read("f", &crlf).unwrap()[0].to_string(), text);
}
