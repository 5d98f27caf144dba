use exprove_matlab::{Options, lower, optimize};

#[test]
fn bad_input_gets_a_located_error() {
    let cases: [(&[u8], &str); 17] = [
        (b"x = [1, !!]", "1:11: expected an expression, found `]`"),
        (b"x = f(1 + ~)", "1:12: expected an expression, found `)`"),
        (b"x = -(~)", "1:8: expected an expression, found `)`"),
        (
            b"x = 1 +\n",
            "1:8: expected an expression, found the end of the line",
        ),
        (b"x = (1 + 2\ny = 3\n", "1:5: this `(` has no matching `)`"),
        (b"x = f(1 2)", "1:9: expected `)`, found `2`"),
        (
            b"if x\n  y = [1 2\nend\n",
            "2:7: this `[` has no matching `]`",
        ),
        (
            b"x = 1;\r\ny = 'open\r\n",
            "2:5: this string is not closed on its line",
        ),
        (
            b"function f\n  if x\n    y = 1;\n",
            "2:3: this `if` has no matching `end`",
        ),
        (
            b"while x\nendif\n",
            "2:1: expected the `end` of `while`, found `endif`",
        ),
        (b"x = 1;\nend\n", "2:1: this `end` belongs to no open block"),
        (b"x + 1 = 2", "1:1: this cannot be assigned to"),
        (b"function = f", "1:10: expected a function name, found `=`"),
        (b"for x 1:3, end", "1:7: expected `=`, found `1`"),
        (
            b"x = 1 2",
            "1:7: expected an operator or the end of the statement, found `2`",
        ),
        (
            b"\xef\xbb\xbfx = ['\xc3\xa9' \xc3\xa9]",
            "1:10: expected an expression, found `é` (U+00E9)",
        ),
        (
            b"\xff\xfex\0\n\0\x00\xd8",
            "2:1: the file starts as UTF-16, but is not valid UTF-16 here",
        ),
    ];
    for (source, expected) in cases {
        let error = optimize(source, &Options::new()).unwrap_err();
        assert_eq!(error.to_string(), expected);
        assert_eq!(lower(source, &Options::new()), Err(error));
    }
}

#[test]
fn an_error_has_its_line_and_a_hint() {
    let error = optimize(b"a = 1;\nb = 'caf\xe9' +\n", &Options::new()).unwrap_err();
    assert_eq!((error.line(), error.column()), (2, 13));
    assert_eq!(error.source_line(), "b = 'caf\u{e9}' +");
    assert_eq!(error.hint(), Some("`...` continues a line"));
}

#[test]
fn a_pasted_character_is_named() {
    for (source, found, hint) in [
        ("y = x − 1;".as_bytes(), "`−` (U+2212)", "write `-`"),
        ("y = ‘a’;".as_bytes(), "`‘` (U+2018)", "write `'`"),
        ("y = “a”;".as_bytes(), "`“` (U+201C)", "write `\"`"),
        ("y =\u{a0}x;".as_bytes(), "(U+00A0)", "an ordinary one"),
        (b"y = \xe9;", "the byte 0xe9", "not ASCII"),
    ] {
        let error = optimize(source, &Options::new()).unwrap_err();
        assert!(error.message().ends_with(found), "{error}");
        assert!(error.hint().unwrap().ends_with(hint), "{error:?}");
    }
}
