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
  type Change = Schemas["Change"];
  type Plan = Schemas["Plan"];
  type Fault = Schemas["Fault"];
  type Me = Schemas["Me"];
  type Right = Schemas["Right"];
  type Holder = Schemas["Holder"];
  type Subject = Schemas["Subject"];
  type Decision = Schemas["Decision"];
  type Key = Schemas["Key"];
  type NewKey = Schemas["NewKey"];
  type Revision = Schemas["Revision"];

  type Method = "GET" | "POST" | "PUT" | "DELETE";
  type Route = keyof Routes;
  type QueryValue = string | number | boolean | null | undefined | string[];
  type Query = Record<string, QueryValue>;
  /** A query's values often come from the address bar, so only its names are checked. */
  type QueryOf<M extends Method, R extends Route> =
    Operation<M, R> extends { parameters: { query?: infer Q } } ? { [Name in keyof NonNullable<Q>]?: QueryValue } : never;
  type BodyOf<M extends Method, R extends Route> = Operation<M, R> extends { requestBody?: infer Body } ? Json<Body> : never;
  type AnswerOf<M extends Method, R extends Route> =
    Operation<M, R> extends { responses: infer Answers } ? Json<Answers[keyof Answers & (200 | 201)]> : never;

  /** What an element can hold. */
  type Content = Node | string | false | null | undefined | Content[];
  type Tone = "info" | "neutral" | "good" | "warn" | "bad";
  /** The fields of a form, or the parameters in the address bar. */
  type Values = Record<string, string>;
  type Attributes = { [Type in keyof HTMLElementEventMap as `on${Type}`]?: (event: HTMLElementEventMap[Type]) => void } &
    Record<string, string | number | boolean | null | undefined | ((event: never) => void)>;
  /** The element that `h` makes of a tag such as "input.control". */
  type ElementOf<Tag> = Tag extends `${infer Name}.${string}` ? ElementOf<Name> : HTMLElementTagNameMap[Tag & keyof HTMLElementTagNameMap];

  interface Column<Item> {
    title: string;
    cell: (item: Item) => Content;
    /** The name under which the API sorts by it. */
    sort?: string;
    /** It holds controls, and its title is for screen readers only. */
    tools?: boolean;
  }

  /** The text that faults point into. */
  interface Source {
    line: (line: number) => string | undefined;
    goTo?: (line: number, column: number) => void;
  }
}
