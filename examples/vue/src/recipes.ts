export interface Recipe {
  name: string;
  minutes: number;
  serves: number;
  ingredients: [amount: number, what: string][];
  steps: string[];
}

const files = import.meta.glob<Recipe>("./recipes/*.json", { eager: true, import: "default" });

/** By the name of its file. A new file in recipes/ is all that a new recipe takes. */
export const recipes = new Map(
  Object.entries(files).map(([path, recipe]) => [path.slice("./recipes/".length, -".json".length), recipe]),
);
