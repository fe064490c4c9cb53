import { ref } from "vue";

export const base = import.meta.env.BASE_URL;

const current = () => location.pathname.slice(base.length);

/** The part of the address that follows the site's base. */
export const route = ref(current());
addEventListener("popstate", () => (route.value = current()));

/** Follows a link without loading the page again. */
export function follow({ currentTarget }: MouseEvent): void {
  history.pushState(null, "", (currentTarget as HTMLAnchorElement).href);
  route.value = current();
}
