use std::path::Path;

use exprove_harness::internals::programs;

pub fn replay(path: &Path, text: &str) -> Result<Option<String>, String> {
    programs::replay(path, text, &Default::default())
}

fn reduce(path: &Path, text: &str) -> Result<Option<String>, String> {
    let finding = programs::reduce(path, text, &Default::default())?;
    Ok(finding.map(|finding| finding.case_file.text))
}

fn case(header: &str, program: &str) -> Result<Option<String>, String> {
    replay(
        Path::new("c.exp"),
        &format!("# format: exprove-program 1\n{header}\n{program}"),
    )
}

#[test]
fn the_corpus_passes() {
    for (path, text) in super::corpus() {
        assert_eq!(replay(&path, &text), Ok(None), "{}", path.display());
    }
}

#[test]
fn a_stated_result_or_output_is_checked() {
    let program = "i32 f(i32 x) { i32 t = x; while (t == 0) {} return t; }";
    let wrong = |header| case(header, program).unwrap().unwrap();
    assert_eq!(wrong("# call: f(2) gives 3"), "f(2) gives 2, not 3");
    assert_eq!(wrong("# call: f(0) gives 0"), "f(0) gives no end, not 0");
    assert!(wrong("# expect:\n#   i32 f(i32 x) {\n#   }").contains("but got"));
    let right = "# expect:\n#   i32 f() {\n#       return 1;\n#   }";
    assert_eq!(case(right, "i32 f() { i32 t = 1; return t; }"), Ok(None));
}

#[test]
fn a_bad_header_is_located() {
    for (header, message) in [
        (
            "# format: exprove-program 2",
            "the format is `exprove-program 2`; this version reads `exprove-program 1`",
        ),
        ("# without: care", "no safety condition is called `care`"),
        ("# call: g()", "the file defines no function `g`"),
        ("# call: f()", "`f` takes 1 arguments, not 0"),
        (
            "# call: f(1) in space",
            "write a call as `f(1, 2)`, then any `in memory 7` and `gives 3`",
        ),
    ] {
        assert_eq!(
            case(header, "i32 f(i32 x) {}"),
            Err(format!("c.exp:2: {message}"))
        );
    }
}

#[test]
fn reduce_takes_out_statements_and_control_flow() {
    let text = "\
# format: exprove-program 1
# without: operands-unchanged
i32 total;
void log(i32);
i32 twice(i32 n) { return n * 2; }
i32 f(i32 x, i32 y) {
    for (i32 i = 0; i < 3; i++) {
        total += twice(i);
        if (y != 9) {
            i32 t = x * 3 + i;
            log(total);
            x++;
            total = t;
        } else {
            continue;
        }
    }
    return total;
}";
    let reduced = reduce(Path::new("c.exp"), text).unwrap().unwrap();
    assert!(
        !reduced.contains("for (") && !reduced.contains("if") && !reduced.contains("log"),
        "{reduced}"
    );
    assert!(reduced.matches(';').count() <= 4, "{reduced}");
    assert!(replay(Path::new("c.exp"), &reduced).unwrap().is_some());
    let passing = text.replace("# without: operands-unchanged\n", "");
    assert_eq!(reduce(Path::new("c.exp"), &passing), Ok(None));
}
