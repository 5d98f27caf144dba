//! One foreign rule as one rule of ours, or the reason why it cannot be.

use std::collections::HashMap;

use exprove_optimizer::internals::{Instance, print_sexpr};
use exprove_optimizer::{Allowances, RuleSet, Type};

use super::names::Names;
use super::operators::Vocabulary;
use super::pattern::{self, Form};
use super::sorts::{Choice, Reading, Sort, settle};
use super::source::{Condition, Foreign};
use crate::template::{conjunction, fill};

/// A template that repeats an operand doubles the text at each level.
const MAX_TEXT_BYTES: usize = 1 << 16;

pub struct Translation {
    pub text: String,
    /// Whether a variable had to be a `bool`, though the type that was asked for is not.
    pub narrows_a_variable: bool,
}

pub fn translate(
    name: &str,
    rule: &Foreign,
    vocabulary: &Vocabulary,
    needs: Allowances,
) -> Result<Translation, String> {
    let mut graph = Graph::new(vocabulary);
    let before = graph.pattern(&rule.before)?;
    let bound = graph.variables.len();
    let sides = [before, graph.pattern(&rule.after)?];
    let guards = rule
        .conditions
        .iter()
        .map(|condition| graph.condition(condition));
    let guards = guards.collect::<Result<Vec<_>, _>>()?;
    if let Some(&unbound) = graph.variables.get(bound) {
        return Err(format!(
            "`{}` is not on its left side",
            graph.heads[unbound]
        ));
    }
    settle(&mut graph.nodes, sides).map_err(|at| {
        let head = graph.heads[at];
        format!("it mixes numbers and truth values at `{head}`; --op can give an operator a meaning with casts")
    })?;

    let write = |style| {
        let texts = graph.texts(style)?;
        let mut text = format!(
            "rule {name}{}: {} => {}",
            graph.header(),
            texts[sides[0]],
            texts[sides[1]]
        );
        if !guards.is_empty() {
            text += &format!(
                " if {}",
                conjunction(guards.iter().map(|&guard| &texts[guard]))
            );
        }
        if !needs.is_empty() {
            text += &format!(" needs {needs}");
        }
        let parsed = RuleSet::parse(name, &text).map_err(|error| error.message().to_owned())?;
        let meaning: Vec<_> = parsed.rules()[0].instances.iter().map(meaning).collect();
        Ok::<_, String>((text, meaning))
    };
    // A bare literal that has no variable beside it may take another type than the rule's.
    let (typed, intended) = write(Literals::Typed)?;
    let text = match write(Literals::Bare) {
        Ok((bare, meaning)) if meaning == intended => bare,
        Err(reason) if reason.contains("does not fit") => return Err(reason),
        _ => typed,
    };
    let is_bool = |&variable: &usize| graph.nodes[variable].readings[0].result == Sort::Bool;
    Ok(Translation {
        text,
        narrows_a_variable: vocabulary.sorts().contains(&Sort::Number)
            && graph.variables.iter().any(is_bool),
    })
}

/// What two spellings of a rule must share: the shape, and the type of every node.
fn meaning(instance: &Instance) -> Vec<(String, Vec<Type>)> {
    let tree = &instance.rewrite.tree;
    let types = |root| {
        tree.postorder(root)
            .into_iter()
            .map(|id| tree[id].ty)
            .collect()
    };
    let roots = instance.rewrite.roots().into_iter();
    roots
        .map(|root| (print_sexpr(tree, root), types(root)))
        .collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Literals {
    Bare,
    Typed,
}

/// The nodes of all the patterns of a rule, with one node for each variable.
struct Graph<'a> {
    vocabulary: &'a Vocabulary,
    nodes: Vec<Choice>,
    /// Each node's foreign spelling.
    heads: Vec<&'a str>,
    variables: Vec<usize>,
    by_name: HashMap<&'a str, usize>,
    names: Names,
}

impl<'a> Graph<'a> {
    fn new(vocabulary: &'a Vocabulary) -> Graph<'a> {
        Graph {
            vocabulary,
            nodes: Vec::new(),
            heads: Vec::new(),
            variables: Vec::new(),
            by_name: HashMap::new(),
            names: Names::default(),
        }
    }

    fn add(&mut self, head: &'a str, readings: Vec<Reading>, operands: Vec<usize>) -> usize {
        self.nodes.push(Choice { readings, operands });
        self.heads.push(head);
        self.nodes.len() - 1
    }

    fn pattern(&mut self, text: &'a str) -> Result<usize, String> {
        let mut forms = Vec::new();
        let root = pattern::read(text, &mut forms)?;
        let mut built: Vec<usize> = Vec::new();
        for Form { head, operands } in forms {
            let operands = operands.iter().map(|&operand| built[operand]).collect();
            built.push(self.form(head, operands)?);
        }
        Ok(built[root])
    }

    fn form(&mut self, head: &'a str, operands: Vec<usize>) -> Result<usize, String> {
        let count = operands.len();
        if count == 0 && head.starts_with('?') {
            return Ok(self.variable(head));
        }
        let known = self
            .vocabulary
            .operator(head, count)
            .map(<[Reading]>::to_vec);
        let readings = known
            .or_else(|| self.literal(head).filter(|_| count == 0))
            .ok_or_else(|| {
                let what = match count {
                    0 => format!("the symbol `{head}`"),
                    1 => format!("the operator `{head}` with 1 operand"),
                    _ => format!("the operator `{head}` with {count} operands"),
                };
                format!("{what} is not known; give its meaning with --op '{head}=...'")
            })?;
        if readings.is_empty() {
            return Err(format!(
                "`{head}` does not apply to {}; choose the type with -t",
                self.vocabulary.class
            ));
        }
        Ok(self.add(head, readings, operands))
    }

    fn variable(&mut self, head: &'a str) -> usize {
        if let Some(&known) = self.by_name.get(head) {
            return known;
        }
        let name = self.names.variable(head);
        let readings = self
            .vocabulary
            .sorts()
            .iter()
            .map(|&sort| leaf(&name, sort));
        let node = self.add(head, readings.collect(), Vec::new());
        self.variables.push(node);
        self.by_name.insert(head, node);
        node
    }

    fn literal(&self, head: &str) -> Option<Vec<Reading>> {
        let number = number(head)?;
        let reading = |&sort: &Sort| match (sort, head) {
            (Sort::Number, _) => Some(leaf(&number, sort)),
            (Sort::Bool, "0") => Some(leaf("false", sort)),
            (Sort::Bool, "1") => Some(leaf("true", sort)),
            (Sort::Bool, _) => None,
        };
        Some(self.vocabulary.sorts().iter().filter_map(reading).collect())
    }

    fn condition(&mut self, condition: &'a Condition) -> Result<usize, String> {
        let (name, operands) = match condition {
            Condition::Pattern(text) => {
                let holds = Reading {
                    template: "a".into(),
                    operands: vec![Sort::Bool],
                    result: Sort::Bool,
                };
                let operand = self.pattern(text)?;
                return Ok(self.add("if", vec![holds], vec![operand]));
            }
            Condition::Call { name, operands } => (name, operands),
        };
        let readings = self.vocabulary.condition(name).ok_or_else(|| {
            format!("its condition `{name}` is written in Rust; give its meaning with --cond '{name}=...'")
        })?;
        let wanted = readings[0].operands.len();
        if wanted > operands.len() {
            return Err(format!(
                "--cond gives `{name}` {wanted} operands, but here it has {}",
                operands.len()
            ));
        }
        let operands = operands
            .iter()
            .map(|text| self.pattern(text))
            .collect::<Result<_, _>>()?;
        Ok(self.add(name, readings.to_vec(), operands))
    }

    fn header(&self) -> String {
        let class = &self.vocabulary.class;
        let names_of = |sort: Sort| {
            let readings = self
                .variables
                .iter()
                .map(|&node| &self.nodes[node].readings[0]);
            let names = readings.filter(|reading| reading.result == sort);
            names
                .map(|reading| &*reading.template)
                .collect::<Vec<_>>()
                .join(", ")
        };
        let groups = [
            (names_of(Sort::Number), &**class),
            (names_of(Sort::Bool), "bool"),
        ];
        let has_numbers = self
            .nodes
            .iter()
            .any(|node| node.readings[0].result == Sort::Number);
        let states_class = has_numbers && groups[0].0.is_empty() && Type::named(class).is_none();
        let parameter = if states_class {
            format!("<T: {class}>")
        } else {
            String::new()
        };
        let groups = groups.iter().filter(|group| !group.0.is_empty());
        let groups: Vec<_> = groups.map(|(names, ty)| format!("{names}: {ty}")).collect();
        format!("{parameter}({})", groups.join(", "))
    }

    /// The text of every node.
    fn texts(&self, literals: Literals) -> Result<Vec<String>, String> {
        let mut texts: Vec<String> = Vec::new();
        for (at, node) in self.nodes.iter().enumerate() {
            let Reading {
                template, result, ..
            } = &node.readings[0];
            let is_number = node.operands.is_empty() && *result == Sort::Number;
            let text = if self.variables.contains(&at) {
                template.clone()
            } else if is_number && literals == Literals::Typed && number(template).is_some() {
                self.vocabulary.spell_type(&format!("(T){template}"))
            } else if is_number && literals == Literals::Typed {
                self.vocabulary.spell_type(&fill("(T)a", &[template]))
            } else {
                let operands: Vec<_> = node
                    .operands
                    .iter()
                    .map(|&operand| &texts[operand])
                    .collect();
                fill(&self.vocabulary.spell_type(template), &operands)
            };
            if text.len() > MAX_TEXT_BYTES {
                return Err("it is too large once its operators are spelled out".into());
            }
            texts.push(text);
        }
        Ok(texts)
    }
}

fn leaf(text: &str, result: Sort) -> Reading {
    Reading {
        template: text.to_owned(),
        operands: Vec::new(),
        result,
    }
}

/// Our spelling of a foreign number.
fn number(text: &str) -> Option<String> {
    let text = text.strip_prefix('+').unwrap_or(text);
    let digits = text.strip_prefix('-').unwrap_or(text);
    let is_hex =
        |digits: &str| !digits.is_empty() && digits.chars().all(|digit| digit.is_ascii_hexdigit());
    match digits.split_at_checked(2) {
        Some(("0x" | "#x" | "0b" | "#b", rest)) if is_hex(rest) => Some(text.replace('#', "0")),
        _ => digits
            .parse::<f64>()
            .is_ok()
            .then(|| text.to_ascii_lowercase().replace("infinity", "inf")),
    }
}
