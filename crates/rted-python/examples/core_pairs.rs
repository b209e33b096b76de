//! The loop that the benchmark times in Python, without Python: the `pairs` command of the peer
//! protocol in `benches/README.md`, on the very build of the core that the package has.

use std::error::Error;
use std::time::Instant;

use rted::Tree;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, "pairs", file] = arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] else {
        return Err("usage: core_pairs pairs FILE".into());
    };
    let text = std::fs::read_to_string(file)?;
    let lines = text.split_terminator('\n');
    let trees: Vec<Tree> = lines.map(str::parse).collect::<Result<_, _>>()?;

    let start = Instant::now();
    let distances: Vec<usize> = trees
        .chunks_exact(2)
        .map(|pair| rted::distance(&pair[0], &pair[1]))
        .collect::<Result<_, _>>()?;
    eprintln!("{:.6}", start.elapsed().as_secs_f64());
    distances.iter().for_each(|distance| println!("{distance}"));
    Ok(())
}
