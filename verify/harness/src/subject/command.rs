//! A subject in any language: a long-lived process that answers one JSON line with another.

use std::time::Duration;

use exprove_optimizer::internals::{NodeId, Tree};
use serde_json::{Map, Value as Json, json};

use super::outside::excerpt;
use super::process::{Exchange, Process};
use super::{Answer, Fault, Reply, Request, Runner, Unusable};

const PROTOCOL: u32 = 1;
/// In haste, a subject has this many times as long as its slowest answer took, within limits.
const HASTY_FACTOR: u32 = 20;
const LEAST_PATIENCE: Duration = Duration::from_millis(150);

pub(super) struct Command<'a> {
    command: &'a str,
    timeout: Duration,
    knows_casts: bool,
    process: Option<Process>,
    slowest_answer: Duration,
    hasty: bool,
}

impl<'a> Command<'a> {
    pub fn new(command: &'a str, timeout: Duration, knows_casts: bool) -> Command<'a> {
        Command {
            command,
            timeout,
            knows_casts,
            process: None,
            slowest_answer: Duration::ZERO,
            hasty: false,
        }
    }

    fn patience(&self) -> Duration {
        let hasty = (self.slowest_answer * HASTY_FACTOR).max(LEAST_PATIENCE);
        if self.hasty {
            hasty.min(self.timeout)
        } else {
            self.timeout
        }
    }

    fn unusable(&self, why: impl std::fmt::Display) -> Unusable {
        Unusable(format!(
            "cannot start the subject `{}`: {why}",
            self.command
        ))
    }

    /// The line that answers `request`, or the fault that ended the process.
    fn ask(&mut self, request: &str) -> Result<Result<Vec<u8>, (Fault, String)>, Unusable> {
        let patience = self.patience();
        let is_new = self.process.is_none();
        let mut process = match self.process.take() {
            Some(process) => process,
            None => Process::start(self.command, self.timeout).map_err(|why| self.unusable(why))?,
        };
        let exchange = process.exchange(request.as_bytes(), patience);
        let fault = match exchange.map_err(|error| self.unusable(error))? {
            Exchange::Line(line, took) => {
                self.slowest_answer = self.slowest_answer.max(took);
                self.process = Some(process);
                return Ok(Ok(line));
            }
            Exchange::Unread(why) if is_new => {
                return Err(self.unusable(process.with_last_words(&why)));
            }
            // It ended after its last answer, so this request is not to blame.
            Exchange::Unread(_) => return self.ask(request),
            Exchange::Ended(how) => (Fault::Crash, process.with_last_words(&how)),
            Exchange::Silent => {
                let hint = "if it is not stuck, it must flush its output after each line";
                (Fault::Hang, format!("no answer in {patience:.1?}; {hint}"))
            }
            Exchange::Unwanted(what, text) => {
                let text = excerpt(&String::from_utf8_lossy(&text));
                (Fault::BadOutput, format!("{what}: `{text}`"))
            }
        };
        Ok(Err(fault))
    }
}

impl Runner for Command<'_> {
    fn run(&mut self, tree: &mut Tree, root: NodeId) -> Result<Reply, Unusable> {
        if !self.knows_casts && Request::new(tree, root).shows_cast() {
            return Ok(Reply::Skipped);
        }
        let line = match self.ask(&request_line(tree, root))? {
            Ok(line) => line,
            Err((fault, message)) => return Ok(Reply::Fault(fault, message)),
        };
        Ok(match read_answer(&line) {
            Ok(answer) => answer.into_reply(tree, tree[root].ty),
            Err(why) => {
                // The real answer may still be on its way, and would be taken for the next one.
                self.restart();
                let line = excerpt(&String::from_utf8_lossy(&line));
                Reply::Fault(Fault::BadOutput, format!("wrote `{line}`: {why}"))
            }
        })
    }

    fn restart(&mut self) {
        self.process = None;
    }

    fn set_hasty(&mut self, hasty: bool) {
        self.hasty = hasty;
    }
}

fn request_line(tree: &Tree, root: NodeId) -> String {
    let (mut vars, mut ranges) = (Map::new(), Map::new());
    for symbol in tree.symbols_used(&[root]).into_iter().map(|id| &tree[id]) {
        vars.insert(symbol.name.to_string(), symbol.shape.to_string().into());
        if let Some((least, most)) = symbol.range {
            let ends = json!([least.to_string(), most.to_string()]);
            ranges.insert(symbol.name.to_string(), ends);
        }
    }
    let request = Request::new(tree, root);
    let line = json!({
        "protocol": PROTOCOL,
        "vars": vars,
        "ranges": ranges,
        "type": request.ty().to_string(),
        "expr": request.text(),
        "sexpr": request.sexpr(),
    });
    format!("{line}\n")
}

fn read_answer(line: &[u8]) -> Result<Answer, &'static str> {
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
