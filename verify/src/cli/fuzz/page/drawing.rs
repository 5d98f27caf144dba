//! A tree as SVG.

use std::fmt::{self, Formatter};

use exprove_harness::internals::campaign::{Outline, OutlineNode};

use super::text::Text;

const CHARACTER: f64 = 8.5;
const PADDING: f64 = 16.0;
const GAP: f64 = 10.0;
const BOX: f64 = 24.0;
const ROW: f64 = 46.0;

fn box_width(node: &OutlineNode) -> f64 {
    node.label.chars().count() as f64 * CHARACTER + PADDING
}

fn parents(nodes: &[OutlineNode]) -> Vec<Option<usize>> {
    let mut path = Vec::new();
    let parent = |(index, node): (usize, &OutlineNode)| {
        path.truncate(node.depth);
        let parent = path.last().copied();
        path.push(index);
        parent
    };
    nodes.iter().enumerate().map(parent).collect()
}

/// The middle of each node, and the whole width. A subtree gets a column as wide as it needs.
fn lay_out(nodes: &[OutlineNode], parents: &[Option<usize>]) -> (Vec<f64>, f64) {
    let mut operands = vec![0.0; nodes.len()];
    let mut widths = vec![0.0; nodes.len()];
    for index in (0..nodes.len()).rev() {
        widths[index] = f64::max(box_width(&nodes[index]) + GAP, operands[index]);
        if let Some(parent) = parents[index] {
            operands[parent] += widths[index];
        }
    }
    let mut free_from = vec![0.0; nodes.len()];
    let mut middles = Vec::new();
    for (index, width) in widths.iter().enumerate() {
        let left = parents[index].map_or(0.0, |parent| free_from[parent]);
        if let Some(parent) = parents[index] {
            free_from[parent] += width;
        }
        free_from[index] = left + (width - operands[index]) / 2.0;
        middles.push(left + width / 2.0);
    }
    (middles, widths.first().copied().unwrap_or(0.0))
}

pub fn tree(f: &mut Formatter<'_>, outline: &Outline) -> fmt::Result {
    let nodes = &outline.0;
    let parents = parents(nodes);
    let (middles, width) = lay_out(nodes, &parents);
    let top = |node: &OutlineNode| node.depth as f64 * ROW + 2.0;
    let height = nodes.iter().map(top).fold(0.0, f64::max) + BOX + 2.0;
    write!(f, "<svg class=tree width={width:.0} height={height}>")?;
    for ((node, x), parent) in nodes.iter().zip(&middles).zip(parents) {
        let (y, width) = (top(node), box_width(node));
        if let Some(parent) = parent {
            let (from_x, from_y) = (middles[parent], top(&nodes[parent]) + BOX);
            write!(f, "<path d='M{from_x:.0} {from_y}L{x:.0} {y}'/>")?;
        }
        write!(
            f,
            "<g class={}><rect x={:.0} y={y} width={width:.0} height={BOX} rx=6 />\
             <text x={x:.0} y={}>{}</text></g>",
            if node.marked { "wrong" } else { "plain" },
            x - width / 2.0,
            y + 17.0,
            Text(&node.label),
        )?;
    }
    write!(f, "</svg>")
}
