use std::path::Path;

use proptest::prelude::*;
use serde_json::json;

use super::excerpt::{Excerpt, Fit};
use super::interface::{Home, Widget};
use super::{Kind, Shader, guard};
use crate::files::{Disk, Files, Memory};
use crate::testing::{compile, compile_file, seeded};

const HOOK: &str = "fn fragment(f: Fragment) -> vec4f { return vec4f(1.0); }\n";

/// The first error as `file:line:column: message`.
fn error_of(files: &Memory) -> String {
    let error = compile_file(files).unwrap_err();
    format!("{}:{}:{}: {}", error.file, error.line, error.column, error.message)
}

fn main_file(text: &str) -> Memory {
    Memory::default().with("/p/main.wgsl", text)
}

#[test]
fn errors_are_worded_and_placed() {
    for (text, expected) in [
        ("/* é❤ */ const a = ;", "1:20: expected expression, found \";\""),
        (
            "const swell = 1.0;\nconst b = swel;",
            "2:11: no definition in scope for identifier: `swel`; did you mean `swell`?",
        ),
        (
            "fn f() -> f32 {\n  return simplex_noise(vec3f());\n}",
            "2:10: no definition in scope for identifier: `simplex_noise`; add `#include <simplex.wgsl>`",
        ),
        ("\nstruct Vertex { a: f32 }", "2:8: redefinition of `Vertex`: the library uses this name"),
        (
            "\n  #include <impakt.wgsl>",
            "2:3: unknown library file `impakt.wgsl`; did you mean `impact.wgsl`?",
        ),
        ("#include \"gone.wgsl\"", "1:1: cannot find `gone.wgsl` in /p or /inc"),
        (
            "#define A 1",
            "1:1: the only directives are `#include \"file.wgsl\"` and `#include <library.wgsl>`",
        ),
        (
            "fn g() -> f32 { loop { return 1.0; } }",
            "1:1: this function can end without a `return`; after a `loop`, it needs one all the same",
        ),
        (
            "const location = 1;\nvar<uniform> distance: f32;",
            "2:14: this hides the built-in function `distance`, which the library calls; rename it",
        ),
        (
            "fn mix(a: f32) -> f32 { return a; }\nfn f() { _ = mix(1.0) + oops; }",
            "2:25: no definition in scope for identifier: `oops`",
        ),
        ("fn f() {\n  let a = 1;\n", "1:8: this `{` is never closed"),
        ("const a = 1;\nconst b =", "2:9: the file ends in the middle of a declaration, after `=`"),
        ("const a = 1; /* to do", "1:14: this comment is never closed"),
        (
            "\nfn vertex(in: Vertex) -> vec3f { return in.position; }",
            "2:4: the `vertex` hook must be `fn vertex(in: Vertex) -> Vertex`",
        ),
        (
            "fn fragment(uv: vec2f) -> vec4f { return vec4f(); }",
            "1:4: the `fragment` hook must be `fn fragment(f: Fragment) -> vec4f`",
        ),
        (
            "var<storage, read_write> kept: array<f32, 4>;",
            "1:26: `kept` must be read-only: a frame may not depend on earlier frames",
        ),
        (
            "var<storage> many: array<f32>;",
            "1:14: `many` needs a fixed length; only an array of structs has one item per instance",
        ),
        ("var sky: texture_cube<f32>;", "1:5: `sky` must be a `texture_2d<f32>` or a `sampler`"),
        (
            "struct P { a: f32 }\nvar<uniform> params: P;\noverride a = 1.0;",
            "3:10: two parameters are named `a`; rename one",
        ),
    ] {
        assert_eq!(error_of(&main_file(text)), format!("/p/main.wgsl:{expected}"));
    }
}

#[test]
fn a_validation_error_points_at_its_own_line() {
    let error = compile("fn f() -> f32 {\n    let a = 1.0;\n    return a + 1u;\n}").unwrap_err();
    assert_eq!((error.file.as_str(), error.line), ("/p/main.wgsl", 3), "{error}");
    let error =
        compile(&format!("{HOOK}struct P {{ on: bool }}\nvar<uniform> params: P;")).unwrap_err();
    assert_eq!((error.file.as_str(), error.line), ("/p/main.wgsl", 3), "{error}");
}

#[test]
fn fragment_only_calls_in_the_vertex_hook_are_blamed_on_it() {
    let error = compile("\nfn vertex(in: Vertex) -> Vertex {\n var v = in; v.position.x = dpdx(1.0 + in.uv.x); return v; }").unwrap_err();
    assert_eq!((error.file.as_str(), error.line), ("/p/main.wgsl", 2), "{error}");
    assert!(error.message.contains("textureSampleLevel"), "{error}");
}

#[test]
fn includes_look_beside_the_file_then_in_the_include_folders_and_happen_once() {
    let files = main_file("#include \"lib\\a.wgsl\"\n#include \"b.wgsl\" // again below\n// #include \"no.wgsl\"\nconst c = A + B + D;")
        .with("/p/lib/a.wgsl", "#include \"d.wgsl\"\n#include \"b.wgsl\"\nconst A = 1; // no line end")
        .with("/p/lib/d.wgsl", "const D = 1;")
        .with("/inc/d.wgsl", "not WGSL")
        .with("/inc/b.wgsl", "const B = 2;");
    assert_eq!(compile_file(&files).unwrap().warnings, []);
}

#[test]
fn an_include_cycle_is_a_warning_where_it_closes() {
    let files = main_file("#include \"a.wgsl\"").with("/p/a.wgsl", "\n#include \"main.wgsl\"");
    let warnings = compile_file(&files).unwrap().warnings;
    assert_eq!(
        warnings.iter().map(|each| (each.file.as_str(), each.line)).collect::<Vec<_>>(),
        [("/p/a.wgsl", 2)]
    );
}

#[test]
fn directives_may_follow_includes() {
    compile(&format!("#include <mesh.wgsl>\nenable f16;\ndiagnostic(off, derivative_uniformity);\nconst a = 1h;\n{HOOK}")).unwrap();
}

#[test]
fn a_wrapped_hook_is_named_after_its_file() {
    let files = main_file(
        "#include \"my-rat.wgsl\"\nfn vertex(in: Vertex) -> Vertex { return my_rat_vertex(in); }",
    )
    .with("/p/my-rat.wgsl", format!("fn vertex(in: Vertex) -> Vertex {{ return in; }}\n{HOOK}"));
    assert_eq!(compile_file(&files).unwrap().hooks, 2);
}

#[test]
fn an_entry_point_makes_a_full_screen_shader_whatever_its_name() {
    let shader =
        compile("@fragment fn fragment() -> @location(0) vec4f { return vec4f(); }").unwrap();
    assert_eq!(shader.kind, Kind::FullScreen("fragment".into()));
}

#[test]
fn parameters_have_their_names_comments_and_defaults() {
    let shader = compile(
        "struct Light {\n /// @color @default(#ff0000)\n tint: vec3f }
         struct Params {
             /// How far. @range(0, 1) @default(0.2)
             swell: f32,
             // old: f32, @default(9)
             kept: f32,
             @align(16) on: u32, // @toggle @default(1)
             @size(32) light: Light,
         }
         @group(7) @binding(3) var<uniform> params: Params;
         var<uniform> sun: Light;
         /// @default(2)
         var<uniform> gain: vec2f;
         struct Instance { growth: f32 }
         var<storage, read> instances: array<Instance>;
         var<storage> more: array<Instance>;
         /// Wobbles.
         @id(4) override wobble: bool = true;
         override depth = 0.1;
         override derived = depth * 2.0;",
    );
    let interface = shader.unwrap().interface;
    let found: Vec<_> = interface
        .parameters
        .iter()
        .map(|p| (p.name.as_str(), p.ty.json(&p.default), p.widget, p.per_instance))
        .collect();
    use Widget::*;
    assert_eq!(
        found,
        [
            ("swell", json!(0.2), Number, false),
            ("kept", json!(0.0), Number, false),
            ("on", json!(1), Toggle, false),
            ("light.tint", json!([1.0, 0.0, 0.0]), Color, false),
            ("sun.tint", json!([1.0, 0.0, 0.0]), Color, false),
            ("gain", json!([2.0, 2.0]), Number, false),
            ("growth", json!(0.0), Number, true),
            ("more.growth", json!(0.0), Number, true),
            ("wobble", json!(true), Toggle, false),
            ("depth", json!(0.1), Number, false),
        ]
    );
    let [swell, wobble] = ["swell", "wobble"].map(|name| interface.parameter(name).unwrap());
    assert_eq!(
        (swell.doc.as_str(), swell.range, wobble.doc.as_str()),
        ("How far.", Some((0.0, 1.0)), "Wobbles.")
    );
}

#[test]
fn values_that_do_not_fit_their_type_are_refused() {
    let shader =
        compile("struct P { f: f32, u: u32, i: i32, v: vec2f }\nvar<uniform> params: P;").unwrap();
    for (name, value, expected) in [
        ("f", json!(1e300), "1e300 does not fit in f32"),
        ("f", json!("NaN"), "expected f32 (a number), got \"NaN\""),
        ("f", json!(true), "expected f32 (a number), got true"),
        ("u", json!(-1), "-1.0 does not fit in u32"),
        ("u", json!(1.5), "1.5 does not fit in u32"),
        ("i", json!(1u64 << 31), "2147483648.0 does not fit in i32"),
        ("v", json!([1, 2, 3]), "expected vec2<f32> (an array of 2 f32), got [1,2,3]"),
    ] {
        assert_eq!(shader.interface.parameter(name).unwrap().parse(&value), Err(expected.into()));
    }
}

#[test]
fn text_that_would_exhaust_the_compiler_is_a_diagnostic() {
    let body = |expression: String| format!("fn f(a: f32) -> f32 {{ return {expression}; }}");
    for (text, expected) in [
        (body(vec!["a"; 200_000].join(" + ")), "operators are chained"),
        (body(format!("{}a", "-".repeat(100_000))), "operators are chained"),
        (body(format!("vec2f(a){}.x", ".xy".repeat(100_000))), "operators are chained"),
        (body(format!("a{}", "[0]".repeat(100_000))), "operators are chained"),
        (body(format!("{}a{}", "(".repeat(50_000), ")".repeat(50_000))), "brackets nest"),
        (format!("fn f() {}{}", "{".repeat(50_000), "}".repeat(50_000)), "brackets nest"),
        (
            format!("fn f(a: bool) {{ if a {{}} {} }}", "else if a {} ".repeat(50_000)),
            "operators are chained",
        ),
        (
            format!("alias A = {}f32{};", "array<".repeat(50_000), ", 1>".repeat(50_000)),
            "operators are chained",
        ),
        (" ".repeat(5 << 20), "the limit is 4194304"),
    ] {
        let error = compile(&text).unwrap_err();
        assert!(error.message.contains(expected), "{}", error.message);
    }
    compile(&body(vec!["a"; 3_900].join(" + "))).unwrap();
}

#[test]
fn only_shaders_with_loops_of_their_own_are_guarded() {
    assert!(
        guard::guarded(&compile(&format!("#include <impact.wgsl>\n{HOOK}")).unwrap()).is_none()
    );
    let looping = compile(
        "fn only_returns(a: f32) -> f32 { var x = a; loop { if x > 9.0 { return x; } continuing { x += 1.0; while x < 2.0 { x += 1.0; } } } return 0.0; }
         fn fragment(f: Fragment) -> vec4f { for (;;) { switch f.piece { case 1u: { discard; } default: { return vec4f(only_returns(1.0)); } } } return vec4f(); }",
    );
    let module = guard::guarded(&looping.unwrap()).unwrap();
    naga::valid::Validator::new(naga::valid::ValidationFlags::all(), Default::default())
        .validate(&module)
        .unwrap();
}

#[test]
fn a_stage_that_runs_no_loop_carries_no_guard() {
    let looping = "var x = 0.0; while x < frame.time { x += 1.0; }";
    for (vertex, fragment) in [(looping, ""), ("", looping)] {
        let shader = compile(&format!(
            "fn vertex(in: Vertex) -> Vertex {{ {vertex} return in; }}
             fn fragment(f: Fragment) -> vec4f {{ {fragment} if f.piece == 1u {{ discard; }} return f.color; }}"
        ));
        let module = guard::guarded(&shader.unwrap()).unwrap();
        for (entry, body) in [("ls_draw_shared", vertex), ("ls_color", fragment)] {
            let stage = Excerpt::new(&module, entry, Fit::AsWritten).unwrap().module;
            let guard =
                stage.global_variables.fetch_if(|it| it.name.as_deref() == Some("ls_guard"));
            assert_eq!(guard.is_some(), !body.is_empty(), "{entry}");
        }
    }
}

#[test]
fn every_shipped_shader_is_valid() {
    for folder in ["shaders", "shaders/lib"] {
        for entry in Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap() {
            let path = entry.unwrap().path();
            if path.is_file() {
                let shader = Shader::compile(&Disk, &[], &path, Disk.read_text(&path).unwrap());
                assert_eq!(shader.unwrap_or_else(|error| panic!("{error}")).warnings, []);
            }
        }
    }
}

/// A member's WGSL type, and its alignment, size and the offset of each number, from the
/// specification's table of alignments and sizes.
fn member() -> impl Strategy<Value = (String, u32, u32, Vec<u32>)> {
    let vector_align = |size: u32| if size == 2 { 8 } else { 16 };
    let leaf = prop_oneof![
        Just(("f32".to_owned(), 4, 4, vec![0])),
        (2..=4u32).prop_map(move |n| (
            format!("vec{n}f"),
            vector_align(n),
            4 * n,
            (0..n).map(|i| 4 * i).collect()
        )),
        (2..=4u32, 2..=4u32).prop_map(move |(c, r)| {
            let offsets = (0..c * r).map(|i| i / r * vector_align(r) + i % r * 4).collect();
            (format!("mat{c}x{r}f"), vector_align(r), c * vector_align(r), offsets)
        }),
    ];
    leaf.prop_recursive(2, 4, 1, |inner| {
        (inner, 1..4u32).prop_map(|((name, align, size, offsets), count)| {
            let stride = size.next_multiple_of(align);
            let offsets =
                (0..count).flat_map(|i| offsets.iter().map(move |at| i * stride + at)).collect();
            (format!("array<{name}, {count}>"), align, stride * count, offsets)
        })
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn each_number_is_packed_where_the_specification_puts_it(members in prop::collection::vec(member(), 1..6)) {
        let fields: String = members.iter().enumerate().map(|(i, (ty, ..))| format!("m{i}: {ty},")).collect();
        let shader = compile(&format!("struct P {{ {fields} }} var<storage> params: P;")).unwrap();
        let size = shader.interface.buffers[0].size as usize;
        let (mut packed, mut expected, mut end) = (vec![0u8; size], vec![0u8; size], 0u32);
        for (parameter, (_, align, size, offsets)) in shader.interface.parameters.iter().zip(&members) {
            let start = end.next_multiple_of(*align);
            end = start + size;
            let numbers: Vec<f64> = offsets.iter().map(|at| f64::from(start + at + 1)).collect();
            for at in offsets {
                expected[(start + at) as usize..][..4].copy_from_slice(&((start + at + 1) as f32).to_le_bytes());
            }
            let Home::Buffer { offset, .. } = parameter.home else { panic!() };
            parameter.ty.pack(&parameter.parse(&parameter.ty.json(&numbers)).unwrap(), offset, &mut packed);
        }
        prop_assert_eq!(packed, expected);
    }

    #[test]
    fn an_error_is_placed_in_whichever_file_of_an_include_tree_has_it(
        files in prop::collection::vec((0..100usize, 0..4usize, "[a-z é❤😀]{0,12}", any::<bool>()), 1..7),
        pick in 0..100usize,
    ) {
        let (guilty, mut memory, mut expected) = (pick % files.len(), Memory::default(), String::new());
        for (index, (_, blank_lines, comment, crlf)) in files.iter().enumerate() {
            let name = if index == 0 { "/p/main.wgsl".to_owned() } else { format!("/p/{index}.wgsl") };
            let children = (index + 1..files.len()).filter(|child| files[*child].0 % child == index);
            let mut lines: Vec<String> = children.map(|child| format!("#include \"{child}.wgsl\" // {comment}")).collect();
            lines.extend(vec![String::new(); *blank_lines]);
            let start = format!("/* {comment} */ const c{index} = ");
            if index == guilty {
                expected = format!("{name}:{}:{}:", lines.len() + 1, start.chars().count() + 1);
            }
            lines.push(start + if index == guilty { "missing;" } else { "1;" });
            memory = memory.with(&name, lines.join(if *crlf { "\r\n" } else { "\n" }));
        }
        let error = error_of(&memory);
        prop_assert!(error.starts_with(&expected), "{error} is not at {expected}");
    }
}

#[test]
fn a_comment_before_a_field_on_its_line_is_that_fields() {
    let shader = compile(
        "struct P { /** @default(1) */ a: f32, /** @default(2) */ b: f32 } var<uniform> params: P;",
    );
    let defaults: Vec<f64> =
        shader.unwrap().interface.parameters.iter().map(|each| each.default[0]).collect();
    assert_eq!(defaults, [1.0, 2.0]);
}

#[test]
fn a_uniform_that_is_only_shaped_like_wgsl_playgrounds_is_the_users_own() {
    let shader = compile(
        "struct U { resolution: vec2f, time: f32 } @group(0) @binding(0) var<uniform> uniforms: U;
         @fragment fn main() -> @location(0) vec4f { return vec4f(uniforms.time); }",
    );
    assert!(shader.unwrap().interface.parameter("uniforms.resolution").is_some());
}

#[test]
fn types_that_nest_through_aliases_are_bounded_too() {
    let aliases: String =
        (1..=4000).map(|i| format!("alias A{i} = array<A{}, 1>;", i - 1)).collect();
    let error =
        compile(&format!("alias A0 = vec4f; {aliases} var<uniform> deep: A4000;")).unwrap_err();
    assert_eq!(error.message, "`deep` nests types deeper than the limit of 32");
}
