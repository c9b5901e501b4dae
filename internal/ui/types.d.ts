// The types that the UI's JSDoc comments share. `make lint-ui` generates "entihub-api" from openapi.json.

import type { components, paths } from "entihub-api";

type Schemas = components["schemas"];
type Routes = { [Path in keyof paths as Path extends `/api/v1${infer Rest}` ? Rest : never]: paths[Path] };
type Operation<M extends Method, R extends Route> = Routes[R][Lowercase<M>];
type Json<Message> = Message extends { content: { "application/json": infer Body } } ? Body : never;

declare global {
  type Assignment = Schemas["Row"];
  type Action = Assignment["actions"][number];
  type PrincipalType = Assignment["principalType"];
  type Principal = Pick<Assignment, "principalType" | "principal">;
  type Scope = { domain: string; entity?: string | null };
  type Grant = Schemas["Grant"];
  type ChangeSet = Schemas["ChangeSet"];
  type Entry = Schemas["Entry"];
  type Change = Schemas["Change"];
  type Plan = Schemas["Plan"];
  type Fault = Schemas["Fault"];
  type Me = Schemas["Me"];
  type Right = Schemas["Right"];
  type Holder = Schemas["Holder"];
  type Account = Schemas["Account"];
  type Person = Schemas["Person"];
  type Finding = Schemas["Finding"];
  type Subject = Schemas["Subject"];
  type Decision = Schemas["Decision"];
  type Key = Schemas["Key"];
  type NewKey = Schemas["NewKey"];
  type Definition = Schemas["Definition"];
  type DefinitionChange = Schemas["DefinitionChange"];
  type DefinedColumn = Definition["columns"][number];
  type ColumnType = DefinedColumn["type"];
  type FilterVerdict = Schemas["FilterVerdict"];
  type Revision = Schemas["Revision"];

  type Method = "GET" | "POST" | "PUT" | "DELETE";
  type Route = keyof Routes;
  type QueryValue = string | number | boolean | null | undefined | string[];
  type Query = Record<string, QueryValue>;
  /** A query's values often come from the address bar, so only its names are checked. */
  type QueryOf<M extends Method, R extends Route> =
    Operation<M, R> extends { parameters: { query?: infer Q } }
      ? { [Name in keyof NonNullable<Q>]?: QueryValue }
      : never;
  type BodyOf<M extends Method, R extends Route> =
    Operation<M, R> extends { requestBody?: infer Body } ? Json<Body> : never;
  type AnswerOf<M extends Method, R extends Route> =
    Operation<M, R> extends { responses: infer Answers } ? Json<Answers[keyof Answers & (200 | 201)]> : never;

  /** What an element can contain. */
  type Content = Node | string | false | null | undefined | Content[];
  type Tone = "info" | "neutral" | "good" | "warn" | "bad";
  /** The fields of a form, or the parameters in the address bar. */
  type Values = Record<string, string>;
  type Attributes =
    { [Type in keyof HTMLElementEventMap as `on${Type}`]?: (event: HTMLElementEventMap[Type]) => void } &
    Record<string, string | number | boolean | null | undefined | ((event: never) => void)>;
  /** The element that `h` makes of a tag such as "input.control". */
  type ElementOf<Tag> = Tag extends `${infer Name}.${string}`
    ? ElementOf<Name>
    : HTMLElementTagNameMap[Tag & keyof HTMLElementTagNameMap];

  interface Column<Item> {
    title: string;
    cell: (item: Item) => Content;
    /** The name under which the API sorts by it. */
    sort?: string;
    /** Content before the title. */
    lead?: Content;
    /** It contains buttons, and its title is for screen readers only. */
    tools?: boolean;
  }

  /** Access to a number's source text, which TypeScript's library does not describe yet. */
  interface JSON {
    parse(
      text: string,
      reviver: (key: string, value: unknown, context?: { source: string }) => unknown,
    ): Record<string, unknown>;
    rawJSON(text: string): unknown;
  }

  /** The text that errors and warnings refer to. */
  interface Source {
    line: (line: number) => string | undefined;
    goTo?: (line: number, column: number) => void;
    /** The second file of an import. */
    definitions?: Source;
  }
}
