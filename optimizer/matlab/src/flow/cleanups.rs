//! Follows `onCleanup` objects through a file. One acts when its last holder lets go, so no holder
//! may be added or removed.

use super::survey::Survey;
use crate::syntax::{File, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

/// A variable of the nest of functions that starts at this unit, or else a function or a field.
type Holder = (Option<usize>, Symbol);

/// For each function, the names in it that may hold or make such an object.
pub(super) fn cleanups(file: &File, surveys: &[Survey]) -> Vec<FxHashSet<Symbol>> {
    let Some(&constructor) = file.symbols.get(&b"onCleanup"[..]) else {
        return vec![FxHashSet::default(); surveys.len()];
    };
    let nest =
        |unit: usize| std::iter::successors(Some(unit), |&unit| file.units[unit].parent).last();
    let mut flows: Vec<Vec<Holder>> = Vec::new();
    let mut flows_from: FxHashMap<Holder, Vec<usize>> = FxHashMap::default();
    let mut add = |nest, sources: &[Symbol], targets| {
        for holder in sources
            .iter()
            .flat_map(|&name| [(nest, name), (None, name)])
        {
            flows_from.entry(holder).or_default().push(flows.len());
        }
        flows.push(targets);
    };
    let mut parameters: FxHashMap<Symbol, Vec<Holder>> = FxHashMap::default();
    for (index, unit) in file.units.iter().enumerate() {
        if let Some(name) = unit.name {
            let holders = unit.parameters.iter().flatten().map(|&p| (nest(index), p));
            parameters.entry(name).or_default().extend(holders);
        }
    }
    let parameters_of = |name: &Symbol| parameters.get(name).into_iter().flatten().copied();
    // A function that is passed around may be given anything.
    let escaping = surveys.iter().flat_map(|survey| &survey.escaping);
    let escaping = escaping.filter_map(|name| file.symbols.get(&name[..]));
    add(
        None,
        &[constructor],
        escaping.flat_map(parameters_of).collect(),
    );
    for (index, (unit, survey)) in file.units.iter().zip(surveys).enumerate() {
        let nest = nest(index);
        for flow in &survey.flows {
            let variables = flow.variables.iter().map(|&name| (nest, name));
            let fields = flow.fields.iter().map(|&name| (None, name));
            let targets = variables
                .chain(fields)
                .chain(flow.callees.iter().flat_map(parameters_of));
            add(nest, &flow.sources, targets.collect());
        }
        let function = unit.name.map(|name| (None, name));
        add(nest, &unit.outputs, Vec::from_iter(function));
    }

    let mut holders = FxHashSet::default();
    let mut pending = vec![(None, constructor)];
    while let Some(holder) = pending.pop() {
        holders.insert(holder);
        for flow in flows_from.remove(&holder).unwrap_or_default() {
            pending.append(&mut flows[flow]);
        }
    }
    let of_unit = |(unit, survey): (usize, &Survey)| {
        let nest = nest(unit);
        let holds =
            |&name: &Symbol| holders.contains(&(nest, name)) || holders.contains(&(None, name));
        let read = survey.flows.iter().flat_map(|flow| &flow.sources);
        survey
            .mentioned
            .iter()
            .chain(read)
            .copied()
            .filter(holds)
            .collect()
    };
    surveys.iter().enumerate().map(of_unit).collect()
}
