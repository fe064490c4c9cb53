<script setup lang="ts">
import { ref } from "vue";
import type { Recipe } from "@/recipes";

const { recipe } = defineProps<{ recipe: Recipe }>();
const serves = ref(recipe.serves);

const scaled = (amount: number) => Number(((amount * serves.value) / recipe.serves).toFixed(1));
</script>

<template>
  <main>
    <h1>{{ recipe.name }}</h1>
    <section>
      <p>
        <button aria-label="Fewer" :disabled="serves === 1" @click="serves--">−</button>
        <output>Serves {{ serves }}</output>
        <button aria-label="More" @click="serves++">+</button>
      </p>
      <ul>
        <li v-for="[amount, what] in recipe.ingredients" :key="what"><b>{{ scaled(amount) }}</b> {{ what }}</li>
      </ul>
    </section>
    <ol>
      <li v-for="step in recipe.steps" :key="step">{{ step }}</li>
    </ol>
  </main>
</template>

<style scoped>
section {
  padding: 0.25rem 1.5rem;
  border: 1px solid var(--line);
  border-radius: 1rem;
  background: var(--card);
}

p {
  display: flex;
  align-items: center;
  gap: 1rem;
}

button {
  width: 2.5rem;
  height: 2.5rem;
  border: 1px solid var(--line);
  border-radius: 50%;
  background: var(--page);
  color: var(--accent);
  font: inherit;
  cursor: pointer;
}

ol li {
  margin-block: 0.75rem;
}
</style>
