//! A result as one self-contained page.

use super::Product;
use super::plot::{self, escape};

const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;color:#222;max-width:980px;margin:2em auto;padding:0 1em}\
h1{font-size:1.5em}h2{font-size:1.2em;margin-top:2em;border-bottom:1px solid #ddd}\
pre{font:13px/1.5 ui-monospace,Consolas,monospace;white-space:pre-wrap;overflow-wrap:anywhere}\
figure{margin:1em 0;break-inside:avoid}figure>svg{max-width:100%;height:auto}\
.mark,.warning{padding:.5em .8em;border-left:4px solid #b34700;background:#fff4e8}.mark{font-weight:bold}\
footer{color:#5c5c5c;font-size:.85em;margin-top:3em}";

pub(super) fn page(product: &Product) -> String {
    let title = escape(&product.title);
    let whole = product.whole_provenance();
    let marks = product.marks(whole.is_simulated());
    let mark: String = marks
        .iter()
        .map(|mark| format!("<p class=\"mark\">{mark}</p>\n"))
        .collect();
    let warnings: String = whole
        .warnings()
        .iter()
        .map(|text| format!("<p class=\"warning\">Warning: {}</p>\n", escape(text)))
        .collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n<title>{title}</title>\n<style>{STYLE}</style>\n</head>\n<body>\n<h1>{title}</h1>\n{mark}{warnings}{}<footer>mainsbench {}</footer>\n</body>\n</html>\n",
        section(product, whole.is_simulated()),
        env!("CARGO_PKG_VERSION")
    )
}

fn section(product: &Product, simulated: bool) -> String {
    let mut html = String::new();
    if !product.summary.is_empty() {
        html += &format!("<pre>{}</pre>\n", escape(&product.summary.join("\n")));
    }
    if let Some(figure) = product.shaded_figure() {
        html += &format!(
            "<figure>\n{}</figure>\n",
            plot::svg(&figure, &product.marks(simulated))
        );
    }
    for (_, part) in &product.parts {
        html += &format!(
            "<h2>{}</h2>\n{}",
            escape(&part.title),
            section(part, simulated)
        );
    }
    html
}
