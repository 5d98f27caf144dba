use std::process::{Child, Command};
use std::time::Duration;

use serde_json::Value;

use crate::sandbox::{Sandbox, WRONG, blamed, stdout};

/// Starts a campaign with no near end, and waits until its checkpoint holds whole blocks.
fn start(sandbox: &Sandbox) -> Child {
    let line = format!("fuzz {WRONG} --time 10m --jobs 2 --out out --json");
    let mut child = sandbox.command(&line).spawn().unwrap();
    loop {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(20));
        if sandbox.path("out/checkpoint.json").exists() && saved_blocks(sandbox) > 0 {
            return child;
        }
    }
}

fn checkpoint(sandbox: &Sandbox) -> Value {
    serde_json::from_str(&sandbox.read("out/checkpoint.json")).unwrap()
}

fn saved_blocks(sandbox: &Sandbox) -> u64 {
    checkpoint(sandbox)["ledger"]["done_below"]
        .as_u64()
        .unwrap()
}

#[test]
fn ctrl_c_ends_with_a_report() {
    let sandbox = Sandbox::new();
    let child = start(&sandbox);
    let kill = format!("kill -INT {}", child.id());
    assert!(
        Command::new("sh")
            .args(["-c", &kill])
            .status()
            .unwrap()
            .success()
    );
    let printed = stdout(child.wait_with_output().unwrap(), 1);
    let result: Value = serde_json::from_str(&printed).unwrap();
    assert_eq!(result["finished"], false);
    assert_eq!(blamed(&result["findings"]), ["add-zero", "halve"]);
    assert!(sandbox.read("out/report.html").contains("(unfinished)"));
}

#[test]
fn no_case_is_lost_to_kill_9() {
    let sandbox = Sandbox::new();
    let mut child = start(&sandbox);
    child.kill().unwrap();
    child.wait().unwrap();
    let saved = checkpoint(&sandbox);
    let above = saved["ledger"]["done_above"].as_array().unwrap().iter();
    let last = above.filter_map(Value::as_u64).max();
    let blocks = last.unwrap_or(saved_blocks(&sandbox)) + 3;
    let cases = blocks * saved["block_size"].as_u64().unwrap();

    let resumed = sandbox.json(&format!("fuzz --resume --cases {cases} --out out"), 1);
    let unbroken = sandbox.json(&format!("fuzz {WRONG} --cases {cases}"), 1);
    assert_eq!(sandbox.essence(resumed), sandbox.essence(unbroken));
}
