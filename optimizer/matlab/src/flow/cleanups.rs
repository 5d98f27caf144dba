//! Follows `onCleanup` objects through a file. One acts when its last holder lets go, so no holder
//! may be added or removed.

use super::survey::Survey;
use crate::syntax::{File, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

/// A variable of the nest of functions that starts at this unit, or else a function.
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
    for (index, (unit, survey)) in file.units.iter().zip(surveys).enumerate() {
        let nest = nest(index);
        for flow in &survey.flows {
            let targets = flow.targets.iter().map(|&name| (nest, name));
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
        survey.mentioned.iter().copied().filter(holds).collect()
    };
    surveys.iter().enumerate().map(of_unit).collect()
}
