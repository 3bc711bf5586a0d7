//! L D L' of a sparse symmetric matrix whose entries are 2 x 2 blocks.
//!
//! A saddle-point system may have zeros on its diagonal. Taken two by two it has safe pivots in any
//! order, so it needs no regularisation, and one ordering serves for all weights.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::amd;
use faer::sparse::{Pair, SymbolicSparseColMat};

use crate::solver::SolveError;

/// By row, and then by column.
pub(crate) type Block = [[f64; 2]; 2];

pub(crate) struct BlockLdl {
    /// When each node is eliminated. All else is in that order.
    rank: Vec<usize>,
    /// Where each column of L starts, and the row of each of its blocks.
    starts: Vec<usize>,
    rows: Vec<usize>,
    /// For each row of L, its columns in order, each with the place of that block.
    by_row: Vec<Vec<(usize, usize)>>,
    /// The blocks of L, and then the inverses of those of D. They hold the matrix until it is factorised.
    blocks: Vec<Block>,
}

/// Where one block of the matrix is kept. None if it is above the diagonal, and so implied.
#[derive(Clone, Copy)]
pub(crate) struct Slot(Option<usize>);

fn transposed([[a, b], [c, d]]: Block) -> Block {
    [[a, c], [b, d]]
}

fn times(block: &Block, [x, y]: [f64; 2]) -> [f64; 2] {
    block.map(|[a, b]| a * x + b * y)
}

fn product(left: &Block, [top, bottom]: &Block) -> Block {
    left.map(|[a, b]| [a * top[0] + b * bottom[0], a * top[1] + b * bottom[1]])
}

fn minus(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0] - b[0], a[1] - b[1]]
}

fn subtract(from: &mut Block, part: Block) {
    *from = [minus(from[0], part[0]), minus(from[1], part[1])];
}

impl BlockLdl {
    /// `edges` are the pairs of nodes whose blocks may differ from zero. Those of `last` are eliminated last.
    pub fn new(nodes: usize, edges: &[[usize; 2]], last: &[usize]) -> Result<Self, SolveError> {
        let rank = ranks(nodes, edges, last)?;
        let mut earlier = vec![Vec::new(); nodes];
        for [a, b] in edges.iter().map(|edge| edge.map(|node| rank[node])) {
            earlier[a.max(b)].push(a.min(b));
        }
        // A row of L has the paths from its own entries up the elimination tree.
        let (mut parent, mut seen) = (vec![usize::MAX; nodes], vec![usize::MAX; nodes]);
        let (mut starts, mut by_row) = (vec![0; nodes + 1], Vec::new());
        for (row, entries) in earlier.into_iter().enumerate() {
            let mut columns = Vec::new();
            seen[row] = row;
            for mut column in entries {
                while std::mem::replace(&mut seen[column], row) != row {
                    columns.push((column, starts[column + 1]));
                    starts[column + 1] += 1;
                    parent[column] = parent[column].min(row);
                    column = parent[column];
                }
            }
            columns.sort_unstable();
            by_row.push(columns);
        }
        (0..nodes).for_each(|column| starts[column + 1] += starts[column]);
        let mut rows = vec![0; starts[nodes]];
        for (row, columns) in by_row.iter_mut().enumerate() {
            for (column, place) in columns {
                *place += starts[*column];
                rows[*place] = row;
            }
        }
        Ok(Self { blocks: vec![Block::default(); rows.len() + nodes], rank, starts, rows, by_row })
    }

    /// For a node with itself, or the two of an edge.
    pub fn slot(&self, row: usize, column: usize) -> Slot {
        let (row, column) = (self.rank[row], self.rank[column]);
        let found = self.by_row[row].binary_search_by_key(&column, |it| it.0).ok();
        Slot(
            found
                .map(|at| self.by_row[row][at].1)
                .or((row == column).then_some(self.rows.len() + row)),
        )
    }

    pub fn clear(&mut self) {
        self.blocks.fill(Block::default());
    }

    pub fn add(&mut self, Slot(slot): Slot, [row, column]: [usize; 2], value: f64) {
        slot.inspect(|&slot| self.blocks[slot][row][column] += value);
    }

    pub fn factorise(&mut self) -> Result<(), SolveError> {
        let (lower, diagonal) = self.blocks.split_at_mut(self.rows.len());
        let mut work = vec![Block::default(); diagonal.len()];
        for (row, columns) in self.by_row.iter().enumerate() {
            columns.iter().for_each(|&(column, place)| work[column] = transposed(lower[place]));
            let mut pivot = diagonal[row];
            for &(column, place) in columns {
                let (scaled, above) = (work[column], self.starts[column]..place);
                for (block, &other) in lower[above.clone()].iter().zip(&self.rows[above]) {
                    subtract(&mut work[other], product(block, &scaled));
                }
                lower[place] = transposed(product(&diagonal[column], &scaled));
                subtract(&mut pivot, product(&lower[place], &scaled));
            }
            let [[a, b], [c, d]] = pivot;
            let (b, scale) = (f64::midpoint(b, c), (a * d - b * c).recip());
            if !scale.is_finite() {
                return Err(SolveError::Singular);
            }
            diagonal[row] = [[d * scale, -b * scale], [-b * scale, a * scale]];
        }
        Ok(())
    }

    /// Both lists are by node.
    pub fn solve(&self, right_side: &[[f64; 2]]) -> Vec<[f64; 2]> {
        let (mut x, diagonal) = (right_side.to_vec(), &self.blocks[self.rows.len()..]);
        right_side.iter().zip(&self.rank).for_each(|(&value, &rank)| x[rank] = value);
        let below = |column: usize| {
            let places = self.starts[column]..self.starts[column + 1];
            self.blocks[places.clone()].iter().zip(&self.rows[places])
        };
        for column in 0..x.len() {
            let known = x[column];
            below(column).for_each(|(block, &row)| x[row] = minus(x[row], times(block, known)));
        }
        for column in (0..x.len()).rev() {
            let own = times(&diagonal[column], x[column]);
            x[column] = below(column)
                .fold(own, |sum, (it, &row)| minus(sum, times(&transposed(*it), x[row])));
        }
        self.rank.iter().map(|&rank| x[rank]).collect()
    }
}

/// By approximate minimum degree.
fn ranks(nodes: usize, edges: &[[usize; 2]], last: &[usize]) -> Result<Vec<usize>, SolveError> {
    let mut is_last = vec![false; nodes];
    last.iter().for_each(|&node| is_last[node] = true);
    let others = edges.iter().filter(|[a, b]| !is_last[*a] && !is_last[*b]);
    let pairs = Vec::from_iter(others.map(|&[a, b]| Pair::new(a.min(b), a.max(b))));
    let (pattern, _) = SymbolicSparseColMat::<usize>::try_new_from_indices(nodes, nodes, &pairs)
        .or(Err(SolveError::Singular))?;
    let (mut order, mut rank) = (vec![0; nodes], vec![0; nodes]);
    let mut memory = MemBuffer::new(amd::order_scratch::<usize>(nodes, pairs.len()));
    let stack = MemStack::new(&mut memory);
    amd::order(&mut order, &mut rank, pattern.as_ref(), Default::default(), stack)
        .or(Err(SolveError::Singular))?;
    order.sort_by_key(|&node| is_last[node]);
    order.into_iter().enumerate().for_each(|(position, node)| rank[node] = position);
    Ok(rank)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn it_undoes_a_product_with_zeros_on_the_diagonal() {
        let (random, nodes) = (&mut rand_chacha::ChaCha8Rng::seed_from_u64(0), 40);
        let edges = Vec::from_iter(
            (0..90).map(|k| [k % nodes, (k + random.random_range(1..nodes)) % nodes]),
        );
        let mut ldl = BlockLdl::new(nodes, &edges, &[3]).unwrap();
        let x = Vec::from_iter((0..nodes).map(|_| [random.random::<f64>(), random.random()]));
        let mut right_side = vec![[0.0; 2]; nodes];
        let mut add = |[i, j]: [usize; 2], [a, b]: [usize; 2], value: f64| {
            ldl.add(ldl.slot(i, j), [a, b], value);
            right_side[i][a] += value * x[j][b];
        };
        for &[i, j] in &edges {
            let weight = random.random_range(0.1..2.0);
            for (nodes, value) in [([i, i], 1.1), ([j, j], 1.1), ([i, j], -1.0), ([j, i], -1.0)] {
                add(nodes, [0, 1], weight * value);
                add(nodes, [1, 0], weight * value);
                add(nodes, [0, 0], f64::from(i % 3 == 0) * value);
            }
            add([i, i], [1, 1], -f64::from(i % 4 == 0));
        }
        ldl.factorise().unwrap();
        for (found, x) in ldl.solve(&right_side).as_flattened().iter().zip(x.as_flattened()) {
            assert!((found - x).abs() < 1e-9, "{found} {x}");
        }
    }
}
