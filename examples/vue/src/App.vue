<script setup lang="ts">
import { computed, defineAsyncComponent } from "vue";
import { recipes } from "@/recipes";
import { base, follow, route } from "@/route";

// This page, with its styles, is loaded when it is first shown.
const RecipePage = defineAsyncComponent(() => import("./RecipePage.vue"));

const title = import.meta.env.VITE_TITLE;
const recipe = computed(() => recipes.get(route.value));
</script>

<template>
  <header>
    <a :href="base" @click.exact.prevent="follow"
      ><img src="/favicon.svg" alt="" width="32" height="32" />{{ title }}</a
    >
  </header>
  <RecipePage v-if="recipe" :key="route" :recipe="recipe" />
  <main v-else>
    <h1>{{ route ? "There is no such recipe" : "What shall we cook?" }}</h1>
    <a
      v-for="[id, { name, minutes }] in recipes"
      :key="id"
      class="card"
      :href="base + id"
      @click.exact.prevent="follow"
    >
      <strong>{{ name }}</strong>
      <span>{{ minutes }} minutes</span>
    </a>
  </main>
</template>

<style scoped lang="scss">
a {
  display: flex;
  align-items: center;
  gap: 0.75rem;
  color: inherit;
  text-decoration: none;
}

header {
  font-size: 1.25rem;
  font-weight: 600;
}

.card {
  justify-content: space-between;
  margin-block: 0.75rem;
  padding: 1.25rem 1.5rem;
  border: 1px solid var(--line);
  border-radius: 1rem;
  background: var(--card);

  &:hover {
    border-color: var(--accent);
  }

  span {
    color: var(--muted);
  }
}
</style>
