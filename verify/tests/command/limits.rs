//! What is refused with status 2, and leaves the user's files as they were.

use crate::run;

fn assert_refused(line: &str, message: &str) {
    let ran = run(line);
    assert_eq!((ran.code, ran.errors.trim()), (2, message), "{line}");
}

#[test]
fn endless_input_is_refused_under_a_memory_cap() {
    assert_refused(
        "ulimit -v 400000; exprove opt /dev/zero",
        "error: /dev/zero is larger than the limit of 32 MiB",
    );
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_is_an_error_and_no_abort() {
    assert_refused(
        "yes 'x /' | head -n 6000000 > wide.exp; ulimit -v 300000; exprove opt wide.exp",
        "error: out of memory; give a smaller input, or raise the memory limit",
    );
}

#[test]
fn a_file_without_rules_is_no_pass() {
    assert_refused(
        "echo '# nothing yet' > empty.rules; exprove prove empty.rules",
        "error: there are no rules to prove",
    );
}

#[test]
fn an_output_never_replaces_an_input() {
    for command in ["prove in --junit", "reduce in --out"] {
        let ran = run(&format!(
            "echo 'rule r(x: u8): x + 0 => x' > in; ln -s in link; exprove {command} link; \
             status=$?; cat in; exit $status"
        ));
        assert_eq!(ran.output, "rule r(x: u8): x + 0 => x\n");
        let message = "error: the output would overwrite the input, in\n";
        assert_eq!((ran.code, &*ran.errors), (2, message));
    }
}
