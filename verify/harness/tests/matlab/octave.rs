use crate::octave_for;
use exprove_harness::internals::matlab::Octave;

#[test]
fn a_missing_octave_says_what_to_install() {
    let error = Octave::among(&["/no/such/octave".as_ref()]).err().unwrap();
    assert!(
        error
            .to_string()
            .contains("apt-get install --no-install-recommends octave")
    );
}

#[test]
fn a_batch_survives_errors_exits_and_endless_loops() {
    let Some(octave) = octave_for("batches") else {
        return;
    };
    let programs = [
        "disp(1)",
        "error('no')",
        "exit(3)",
        "while true, end",
        "x = 2",
    ];
    let outputs = octave
        .with_cpu_seconds(1)
        .run(&programs.map(str::as_bytes))
        .unwrap();
    let outputs: Vec<_> = outputs.iter().map(Option::as_deref).collect();
    assert_eq!(
        outputs,
        [
            Some("1\n"),
            Some("error: no\n"),
            None,
            None,
            Some("x = 2\n")
        ]
    );
}
