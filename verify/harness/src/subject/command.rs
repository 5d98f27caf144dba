//! A subject in any language: a long-lived process that answers one JSON line with another.

use std::io;
use std::time::{Duration, Instant};

use exprove_optimizer::internals::{NodeId, Tree};

use super::outside::{excerpt, shows_cast};
use super::process::{Exchange, Mishap, Process};
use super::protocol::{Message, read_answer};
use super::{Fault, Question, Reply, Runner, Unusable};

/// A process gets several requests at once when it has answered so many singly, and at this pace.
const PROBATION: u32 = 256;
const SLOWEST_PACE: Duration = Duration::from_millis(5);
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
    /// How many requests this process has answered singly.
    answered: u32,
    /// How long an answer has taken of late.
    pace: Duration,
    /// After any mishap, requests go singly for good, since only then is the blame certain.
    has_misbehaved: bool,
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
            answered: 0,
            pace: Duration::ZERO,
            has_misbehaved: false,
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
                self.answered = if is_new {
                    1
                } else {
                    self.answered.saturating_add(1)
                };
                self.pace = (self.pace * 7 + took) / 8;
                self.process = Some(process);
                return Ok(Ok(line));
            }
            Exchange::Unread(why) if is_new => {
                return Err(self.unusable(process.with_last_words(&why)));
            }
            // It ended after its last answer, so this request is not to blame.
            Exchange::Unread(_) => return self.ask(request),
            Exchange::Failed(mishap) => self.fault(&process, mishap),
        };
        Ok(Err(fault))
    }

    fn fault(&mut self, process: &Process, mishap: Mishap) -> (Fault, String) {
        self.has_misbehaved = true;
        match mishap {
            Mishap::Ended(how) => (Fault::Crash, process.with_last_words(&how)),
            Mishap::Silent => {
                let hint = "if it is not stuck, it must flush its output after each line";
                (
                    Fault::Hang,
                    format!("no answer in {:.1?}; {hint}", self.patience()),
                )
            }
            Mishap::Unwanted(what, text) => {
                let text = excerpt(&String::from_utf8_lossy(&text));
                (Fault::BadOutput, format!("{what}: `{text}`"))
            }
        }
    }

    /// `None` if the subject is spared this tree.
    fn message(&self, tree: &Tree, root: NodeId) -> Option<Message> {
        Some(Message::new(tree, root))
            .filter(|message| self.knows_casts || !shows_cast(&message.sexpr))
    }

    /// Gives the questions their replies as far as those are certain, and says if all went well.
    fn ask_all(&mut self, process: &mut Process, questions: &mut [Question]) -> io::Result<bool> {
        let asked = questions
            .iter_mut()
            .filter_map(|question| Some((self.message(&question.tree, question.root)?, question)));
        let mut asked: Vec<(Message, &mut Question)> = asked.collect();
        let requests: String = asked.iter().map(|pair| &*pair.0.line).collect();
        let sent = Instant::now();
        let (lines, mishap) =
            process.exchange_all((requests.as_bytes(), asked.len()), self.pace, self.timeout)?;
        self.pace = sent.elapsed() / asked.len().max(1) as u32;
        let answers: Result<Vec<_>, _> = lines.iter().map(|line| read_answer(line)).collect();
        let Ok(answers) = answers else {
            return Ok(false);
        };
        let reply = |((message, question), answer): (&mut (Message, &mut Question), _)| {
            message.reply(answer, &mut question.tree, question.root)
        };
        let mut replies: Vec<Reply> = asked.iter_mut().zip(answers).map(reply).collect();
        // A line too many would put each later answer with the wrong request.
        if process.has_surplus()? {
            return Ok(false);
        }
        replies.extend(
            mishap
                .map(|mishap| self.fault(process, mishap))
                .map(|(fault, why)| Reply::Fault(fault, why)),
        );
        for ((_, question), reply) in asked.iter_mut().zip(replies) {
            question.reply = Some(reply);
        }
        Ok(lines.len() == asked.len())
    }
}

impl Runner for Command<'_> {
    fn run(&mut self, tree: &mut Tree, root: NodeId) -> Result<Reply, Unusable> {
        let Some(message) = self.message(tree, root) else {
            return Ok(Reply::Skipped);
        };
        let line = match self.ask(&message.line)? {
            Ok(line) => line,
            Err((fault, message)) => return Ok(Reply::Fault(fault, message)),
        };
        Ok(match read_answer(&line) {
            Ok(answer) => message.reply(answer, tree, root),
            Err(why) => {
                // The real answer may still be on its way, and would be taken for the next one.
                self.restart();
                self.has_misbehaved = true;
                let line = excerpt(&String::from_utf8_lossy(&line));
                Reply::Fault(Fault::BadOutput, format!("wrote `{line}`: {why}"))
            }
        })
    }

    fn run_ahead(&mut self, questions: &mut [Question]) -> Result<(), Unusable> {
        let is_fit =
            !self.has_misbehaved && self.answered >= PROBATION && self.pace <= SLOWEST_PACE;
        if let Some(mut process) = self.process.take_if(|_| is_fit) {
            let went_well = self
                .ask_all(&mut process, questions)
                .map_err(|error| self.unusable(error))?;
            self.has_misbehaved |= !went_well;
            self.process = went_well.then_some(process);
        }
        Ok(())
    }

    fn restart(&mut self) {
        self.process = None;
    }

    fn set_hasty(&mut self, hasty: bool) {
        self.hasty = hasty;
    }
}
