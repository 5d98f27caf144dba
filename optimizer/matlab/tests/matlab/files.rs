//! Encodings, and the files beside the input.

use crate::optimized;
use exprove_matlab::{Options, optimize};
use std::fs;

#[test]
fn the_encoding_is_kept() {
    let before = "function r = f()\r\n  t = '\u{e9}'; % \u{fc}\r\n  r = t;\nend";
    let after = "function r = f()\r\n  % \u{fc}\r\n  r = '\u{e9}';\nend";
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for (encode, mark) in encodings.iter().flat_map(|e| [(e, ""), (e, "\u{feff}")]) {
        let [before, after] = [before, after].map(|text| encode(&format!("{mark}{text}")));
        assert_eq!(optimized(before), after);
    }
    let latin1 = |text: &str| text.chars().map(|c| c as u8).collect::<Vec<_>>();
    assert_eq!(optimized(latin1(before)), latin1(after));
    assert_eq!(optimized(""), b"");
}

#[test]
fn neighbours_can_shadow_builtins_and_reach_into_callers() {
    let source = b"function f(x)\n  t = abs(x);\n  helper(t);\nend\n";
    let reason_with = |name: &str, text: &str| {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir_all(folder.path().join(name).parent().unwrap()).unwrap();
        fs::write(folder.path().join(name), text).unwrap();
        let result = optimize(source, &Options::new().path(folder.path().join("f.m"))).unwrap();
        result.explanations()[0].reason().map(str::to_owned)
    };
    let impure = Some("it calls a function that is not known to be pure".to_owned());
    let intrusive = Some("`helper` can reach variables by name".to_owned());
    assert_eq!(
        reason_with("helper.m", "function helper(x) % evalin\nend"),
        None
    );
    assert_eq!(
        reason_with("helper.m", "function helper(x)\nassignin('base', 't', x)"),
        None
    );
    assert_eq!(reason_with("abs.m", "function r = abs(x)\nend"), impure);
    assert_eq!(reason_with("private/abs.mexa64", ""), impure);
    assert_eq!(
        reason_with("helper.m", "function helper(x)\nevalin caller t"),
        intrusive
    );
    for (name, text) in [
        ("private/helper.m", "function helper(x)\n)("),
        ("helper.m", "function helper(x)\nh = @inputname; h(1)"),
        (
            "helper.m",
            "function helper(x)\nfeval('evalin', 'caller', 't')",
        ),
        ("@helper/put.m", "function put(x)\nevalin caller t"),
        ("+helper/+inner/put.m", "function put(x)\nevalin caller t"),
    ] {
        assert_eq!(reason_with(name, text), intrusive, "{name}: {text}");
    }
    assert_eq!(reason_with("@helper/put.m", "function put(x)\nend"), None);
}

#[test]
fn a_private_function_or_a_method_sees_the_folder_above() {
    let source = b"function f(x)\n  t = abs(x);\n  helper(t);\nend\n";
    let top = tempfile::tempdir().unwrap();
    fs::write(
        top.path().join("helper.m"),
        "function helper(x)\ninputname(1)",
    )
    .unwrap();
    for (below, stays) in [("private", true), ("+a/@b", true), ("other", false)] {
        let folder = top.path().join(below);
        fs::create_dir_all(&folder).unwrap();
        let result = optimize(source, &Options::new().path(folder.join("f.m"))).unwrap();
        assert_eq!(result.bytes() == source, stays, "{below}");
    }
}
