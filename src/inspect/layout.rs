//! Where the nodes of a drawn tree go: each subtree as close to its left neighbour as their outlines allow, and each
//! parent midway between its first and last child.

const SPACING: f64 = 8.0;

/// How far a subtree reaches to the left and right of its root, on each level from the deepest up.
type Outline = Vec<(f64, f64)>;

/// Takes each node's parent and width, in document order. Gives each node's centre, and the width of the whole.
pub(super) fn arrange(nodes: &[(Option<usize>, f64)]) -> (Vec<f64>, f64) {
    let mut centres = vec![0.0; nodes.len()];
    // Backwards, all children are done before their parent; they are listed here last first.
    let mut children: Vec<Vec<(usize, Outline)>> = vec![Vec::new(); nodes.len()];
    let (mut left, mut right) = (0.0f64, 0.0f64);
    for (index, &(parent, width)) in nodes.iter().enumerate().rev() {
        let mut outline = join(std::mem::take(&mut children[index]), &mut centres);
        outline.push((-width / 2.0, width / 2.0));
        match parent {
            Some(parent) => children[parent].push((index, outline)),
            None => outline.iter().for_each(|reach| (left, right) = (left.min(reach.0), right.max(reach.1))),
        }
    }
    for (index, &(parent, _)) in nodes.iter().enumerate() {
        centres[index] += parent.map_or(-left, |parent| centres[parent]);
    }
    (centres, right - left)
}

/// Sets siblings side by side. Their centres, and the outline of them all, are relative to their parent.
fn join(siblings: Vec<(usize, Outline)>, centres: &mut [f64]) -> Outline {
    let mut joined = Outline::new();
    let mut last = 0.0;
    for (index, outline) in siblings.iter().rev() {
        let facing = joined.iter().rev().zip(outline.iter().rev());
        last = facing.map(|(before, next)| before.1 + SPACING - next.0).fold(0.0, f64::max);
        centres[*index] = last;
        let deeper = outline.len().saturating_sub(joined.len());
        joined.splice(..0, outline[..deeper].iter().map(|reach| (reach.0 + last, 0.0)));
        joined.iter_mut().rev().zip(outline.iter().rev()).for_each(|(all, next)| all.1 = next.1 + last);
    }
    let middle = last / 2.0;
    siblings.iter().for_each(|&(index, _)| centres[index] -= middle);
    joined.into_iter().map(|(left, right)| (left - middle, right - middle)).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn nodes_of_one_level_keep_their_order_and_never_touch() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..200 {
            let (mut nodes, mut levels, mut open) = (vec![(None, 40.0)], vec![0], vec![0]);
            for index in 1..random.usize(1..60) {
                open.truncate(random.usize(1..=open.len()).max(random.usize(1..=open.len())));
                nodes.push((open.last().copied(), f64::from(random.u8(10..100))));
                levels.push(open.len());
                open.push(index);
            }
            let (centres, width) = super::arrange(&nodes);
            let mut reached = vec![0.0; nodes.len()];
            for ((centre, node), level) in centres.iter().zip(&nodes).zip(levels) {
                assert!(centre - node.1 / 2.0 >= reached[level] - 1e-6);
                reached[level] = centre + node.1 / 2.0;
                assert!(reached[level] <= width + 1e-6);
            }
        }
    }
}
