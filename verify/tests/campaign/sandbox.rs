use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

const WRONG_RULES: &str = "
rule halve(x: signed): x / 2 => x >> 1
rule add-zero(x: float): x + 0.0 => x
rule sub-self(x: int): x - x => 0
";

/// The flags of a campaign in which `halve` and `add-zero` fail often.
pub const WRONG: &str = "--no-builtin --rules wrong.rules --seed 7";

/// An empty working directory, but for `wrong.rules`.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Sandbox {
        let sandbox = Sandbox(tempfile::tempdir().unwrap());
        sandbox.write("wrong.rules", WRONG_RULES);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_exprove"));
        command.args(line.split_whitespace()).current_dir(&self.0);
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// The standard output of a command that exits with `status`.
    #[track_caller]
    pub fn run(&self, line: &str, status: i32) -> String {
        stdout(self.command(line).output().unwrap(), status)
    }

    #[track_caller]
    pub fn json(&self, line: &str, status: i32) -> Value {
        serde_json::from_str(&self.run(&format!("{line} --json"), status)).unwrap()
    }

    #[track_caller]
    pub fn assert_refused(&self, line: &str, expected: &str) {
        let output = self.command(line).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(message.contains(expected), "{line}: {message}");
        assert_eq!(stdout(output, 2), "");
    }

    /// A result without what may differ between runs, and with each case file's text for its path.
    pub fn essence(&self, mut result: Value) -> Value {
        result["seconds"].take();
        result["report"].take();
        for finding in result["findings"].as_array_mut().unwrap() {
            finding["file"] = self.read(finding["file"].as_str().unwrap()).into();
        }
        result
    }
}

#[track_caller]
pub fn stdout(output: Output, status: i32) -> String {
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(output.status.code(), Some(status), "{out}{err}");
    out
}

/// The blamed rules, sorted.
pub fn blamed(findings: &Value) -> Vec<&str> {
    let findings = findings.as_array().unwrap().iter();
    let mut rules: Vec<_> = findings.map(|f| f["rule"].as_str().unwrap()).collect();
    rules.sort_unstable();
    rules
}
