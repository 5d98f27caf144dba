//! The JSON lines that go to a command and come back.

use exprove_optimizer::internals::{NodeId, Tree};
use serde_json::{Map, Value as Json, json};

use super::{Answer, Reply, Request};

const PROTOCOL: u32 = 1;

/// A request, written out.
pub(super) struct Message {
    pub line: String,
    text: String,
    pub sexpr: String,
}

impl Message {
    pub fn new(tree: &Tree, root: NodeId) -> Message {
        let (mut vars, mut ranges) = (Map::new(), Map::new());
        for symbol in tree.symbols_used(&[root]).into_iter().map(|id| &tree[id]) {
            vars.insert(symbol.name.to_string(), symbol.shape.to_string().into());
            if let Some((least, most)) = symbol.range {
                let ends = json!([least.to_string(), most.to_string()]);
                ranges.insert(symbol.name.to_string(), ends);
            }
        }
        let request = Request::new(tree, root);
        let (text, sexpr) = (request.text(), request.sexpr());
        let object = json!({
            "protocol": PROTOCOL,
            "vars": vars,
            "ranges": ranges,
            "type": request.ty().to_string(),
            "expr": text,
            "sexpr": sexpr,
        });
        let line = format!("{object}\n");
        Message { line, text, sexpr }
    }

    /// Most answers change nothing, and those need no parsing.
    pub fn reply(&self, answer: Answer, tree: &mut Tree, root: NodeId) -> Reply {
        match answer.repeats(&self.text, &self.sexpr) {
            true => Reply::Tree(root),
            false => answer.into_reply(tree, tree[root].ty),
        }
    }
}

pub(super) fn read_answer(line: &[u8]) -> Result<Answer, &'static str> {
    let Ok(Json::Object(object)) = serde_json::from_slice(line) else {
        return Err("expected one JSON object a line; anything else belongs on standard error");
    };
    let given = |key: &str| object.get(key).filter(|value| !value.is_null());
    match (given("error"), given("skip"), given("expr"), given("sexpr")) {
        (Some(Json::String(message)), ..) => Ok(Answer::error(message)),
        (Some(other), ..) => Ok(Answer::error(other)),
        (_, Some(Json::Bool(true)), ..) => Ok(Answer::skip()),
        (.., Some(Json::String(text)), _) => Ok(Answer::text(text)),
        (.., None, Some(Json::String(text))) => Ok(Answer::sexpr(text)),
        _ => Err(r#"expected a string under "expr", "sexpr" or "error", or "skip": true"#),
    }
}
