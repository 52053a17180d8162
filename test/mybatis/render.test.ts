import assert from "node:assert/strict";
import { test } from "node:test";
import { loadStatements, renderStatement } from "beanery/mybatis";
import { raw } from "beanery/sql";
import fc from "fast-check";
import { compileExpression } from "../../src/sql/dynamic/expressions/compile.js";
import { JavaError } from "../../src/sql/dynamic/expressions/java.js";
import { parseExpression } from "../../src/sql/dynamic/expressions/parse.js";
import { handlerLookup, parsePlaceholder } from "../../src/sql/dynamic/placeholder.js";
import { tokenize } from "../../src/sql/text/tokens.js";
import { failure, ok } from "../support/results.js";
import { loading, written } from "./support.js";

const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll('"', "&quot;");
const select = (body) => `<select id="s">${body}</select>`;
const flat = ({ sql, values }) => [sql.replace(/\s+/g, " "), ...values];
const rendering = async (t, body, params, options) =>
  (await loading(t, select(body), options)).andThen((catalog) => renderStatement(catalog, "s", params));
const rendered = async (...args) => flat(ok(await rendering(...args)));
const evaluating = (t, expression, params, options) =>
  rendering(t, `<bind name="r" value="${escaped(expression)}"/>#{r}`, params, options);

test("if, choose, where, set and trim give only what applies", async (t) => {
  const body = `<set><if test="a != null">a = #{a},</if><if test="b != null">b = #{b},</if></set>
    <where><choose><when test="a > 1">and big</when><otherwise>or small</otherwise></choose></where>
    <trim prefix="(" suffix=")" suffixOverrides=",|;"><if test="b">x;</if></trim>`;
  assert.deepEqual(await rendered(t, body, { a: 2 }), ["SET a = ? WHERE big", 2]);
  assert.deepEqual(await rendered(t, body, { a: undefined, b: true }), ["SET b = ? WHERE small ( x )", true]);
});

test("foreach takes lists, sets, objects and maps, and its names do not leak", async (t) => {
  const body =
    '#{v} <foreach collection="all" item="v" index="k" open="(" separator="," close=")">#{k}=#{v}</foreach> #{v}';
  const cases = [
    [
      ["x", "y"],
      [0, 1],
    ],
    [new Set("xy"), [0, 1]],
    [{ a: "x", gone: undefined, b: "y" }, "ab"],
    [
      new Map([
        ["a", "x"],
        ["b", "y"],
      ]),
      "ab",
    ],
  ];
  for (const [all, keys] of cases)
    assert.deepEqual(await rendered(t, body, { v: "out", all }), [
      "? ( ?=? , ?=? ) ?",
      "out",
      keys[0],
      "x",
      keys[1],
      "y",
      "out",
    ]);
  failure(await rendering(t, body, {}), "InvalidParams", /collection="all".*it is null.*0\.xml:2:\d+/);
});

test("includes take properties, nest, and cross files in any order", async (t) => {
  const files = written(
    t,
    select('<include refid="m1.from"><property name="t" value="${schema}.a"/></include>'),
    '<sql id="from">from <include refid="m1.name"/></sql><sql id="name">${t}</sql>',
  );
  assert.deepEqual(flat(ok(renderStatement(ok(await loadStatements(files, { variables: { schema: "s" } })), "m.s"))), [
    "from s.a",
  ]);
});

test("databaseId chooses the statement, and a type handler converts its value", async (t) => {
  const body =
    '<select id="s">any</select><select id="s" databaseId="pg">#{_databaseId} #{v, typeHandler=com.x.Twice}</select>';
  const typeHandlers = { Twice: { toDatabase: (n) => n * 2, fromDatabase: (n) => n / 2 } };
  assert.deepEqual(
    flat(ok(renderStatement(ok(await loading(t, body, { databaseId: "pg", typeHandlers })), "s", { v: 2 }))),
    ["? ?", "pg", 4],
  );
  assert.deepEqual(flat(ok(renderStatement(ok(await loading(t, body)), "s"))), ["any"]);
});

test("${} is checked unless it is raw(), and a value is never read as SQL or as a placeholder", async (t) => {
  for (const v of ["a.b desc, `c d`", "create_time >=", "id not between", 12.5, "名字"])
    assert.deepEqual(await rendered(t, "${v}", { v }), [String(v)]);
  for (const v of ["a or 1=1", "#{secret}", "a'", "sleep(1)", "a/*", ["a"]])
    failure(await rendering(t, "${v}", { v }), "UnsafeStatement", /raw\(\)/);
  assert.deepEqual(await rendered(t, "1-${v}", { v: -1 }), ["1- -1"]);
  assert.deepEqual(await rendered(t, "${v} #{w}", { v: raw("f(#{n})"), n: 1, w: "${n}" }), ["f(?) ?", 1, "${n}"]);
});

test("expressions give Java's answers", async (t) => {
  class Account {
    get active() {
      return true;
    }
  }
  const params = {
    zero: 0,
    text: " Ab,c ",
    list: [1, 2],
    big: 2n ** 62n,
    day: new Date(5),
    account: new Account(),
    page: { size: 20 },
  };
  const answers = {
    "zero == ''": true,
    "7 / 2 + 7 / 2.0": 6.5,
    "(1.5 * 2) + 'px'": "3.0px",
    "big + 1": 2n ** 62n + 1n,
    "text.trim().toLowerCase().split(',')[1]": "c",
    'text.replaceAll("[A-Z]", "<$0>").strip()': "<A>b,c",
    "2 in list and list.size() == list.length": true,
    "absent.deeper.size()": null,
    "day != '' and day.getTime() == 5": true,
    "account.isActive() and account.active": true,
    "page.size + page.size()": 21,
    "text instanceof String ? 0x10 >> 2 : 0": 4,
    "@java.lang.Math@max(zero, 3)": 3,
  };
  for (const [expression, answer] of Object.entries(answers))
    assert.deepEqual(ok(await evaluating(t, expression, params)).values, [answer], expression);
  failure(
    await evaluating(t, "text == 1", { text: "hunter2" }),
    "InvalidParams",
    /^(?!.*hunter2).*text that is not a number/,
  );
});

test("an expression reaches only the data, and only the static functions that it is given", async (t) => {
  const params = { user: { name: "a", run: () => assert.fail("called") } };
  for (const expression of [
    "constructor",
    "user.constructor",
    "user.__proto__",
    "user['constructor']",
    "user.run",
    "user.getClass()",
    "user.get('toString')",
  ]) {
    assert.deepEqual(ok(await evaluating(t, expression, params)).values, [null], expression);
  }
  assert.deepEqual(await rendered(t, "#{constructor} #{user.__proto__}", params), ["? ?", null, null]);
  for (const expression of [
    "user.run()",
    "new java.io.File('x')",
    "@java.lang.System@exit(1)",
    "#this",
    "eval('1')",
    "user.name.constructor('x')",
  ]) {
    assert.match(failure(await evaluating(t, expression, params)).kind, /^Invalid(Statement|Params)$/, expression);
  }
  const functions = { "com.x.Text@shout": (text) => `${text}!` };
  assert.deepEqual(ok(await evaluating(t, "@com.x.Text@shout('a')", params, { functions })).values, ["a!"]);
});

test("traps and what has no effect are warnings, with file and line", async (t) => {
  const body = `<cache/>
<select id="s" fetchSize="5"><if test="n != null and n != ''">a</if>
<if test="flag == '0'">b</if><if test='flag == "0" and name.trim() != ""'>c</if>
<foreach collection="l" item="i"><bind name="p" value="i"/>#{p}</foreach></select>`;
  const { warnings } = ok(await loading(t, body));
  const expected = [
    /:2:1: <cache> has no effect/,
    /:3:1: fetchSize/,
    /:3:30: .*0 and false/,
    /:4:1: .*is a character/,
    /:5:34: .*last value/,
  ];
  assert.equal(warnings.length, expected.length);
  for (const [index, pattern] of expected.entries()) assert.match(warnings[index].message, pattern);
});

const fragments = (...pieces) =>
  fc.array(
    fc.oneof({ arbitrary: fc.constantFrom(...pieces), weight: 12 }, fc.string({ unit: "binary", maxLength: 2 })),
    { maxLength: 9 },
  );

test("whatever the text, the expression parser answers with a Result, and evaluation fails only as Java would", () => {
  const pieces =
    "a|b|l|.|(|)|[|]|{|}|,|'|\"|\\|'x'|''|1|0|09|1.5|1e999|0x|L| and | in | not |!|==|<|<<|+|-|/|%|?|:|@|null|.size()|.split(|.get(|.substring(".split(
      "|",
    );
  let evaluated = 0;
  const property = fc.property(fragments(...pieces), fc.jsonValue({ maxDepth: 2 }), (parts, a) => {
    const data = { a, b: "text", l: [1, null] };
    const compiled = parseExpression(parts.join("")).andThen((parsed) =>
      compileExpression(parsed, {
        variable: (name) => () => (Object.hasOwn(data, name) ? data[name] : null),
        functions: {},
      }),
    );
    if (compiled.isErr()) return assert.equal(typeof compiled.error, "string");
    evaluated++;
    try {
      assert.notEqual(compiled.value(undefined), undefined);
    } catch (thrown) {
      assert.ok(thrown instanceof JavaError, thrown);
    }
  });
  fc.assert(property, { seed: 11, numRuns: 30_000 });
  assert.ok(evaluated > 500);
  for (const huge of ["(".repeat(1e5), "!".repeat(1500), "a+".repeat(1e5), `'${"x".repeat(1e6)}`])
    failure(parseExpression(huge));
});

test("whatever the text, the placeholder parser answers with a Result", () => {
  let parsed = 0;
  const property = fc.property(
    fragments("#{", "#{a", "}", "\\", "a", ".", "[", "]", "0", ",", "=", ":", " ", "jdbcType", "mode", "typeHandler"),
    (parts) => {
      for (const token of tokenize(parts.join(""), "#{")) {
        if ("content" in token)
          parsePlaceholder(token.content, handlerLookup()).match(
            ({ steps }) => assert.ok(steps.length > 0 && ++parsed),
            (reason) => assert.equal(typeof reason, "string"),
          );
      }
    },
  );
  fc.assert(property, { seed: 12, numRuns: 20_000 });
  assert.ok(parsed > 100);
});
