// Loads the operator with one guard removed, in this process alone, and looks for a story that breaks its promise.
import { readFileSync } from 'node:fs';
import { registerHooks } from 'node:module';
import type { Story } from '../play.ts';
import { mutants } from './mutants.ts';

export interface Evidence {
  name: string;
  story: Story;
  message: string;
}

const mostSeeds = 3000;

const { promise, file, find, replace } = mutants[Number(process.argv[2])]!;
const target = new URL(`../../../${file}`, import.meta.url);
const parts = readFileSync(target, 'utf8').split(find);

async function hunt(): Promise<Evidence | undefined> {
  registerHooks({
    load: (url, context, next) => ({
      ...next(url, context),
      ...(url === target.href && { source: parts.join(replace) }),
    }),
  });
  const { play } = await import('../play.ts');
  const { randomStory } = await import('../random-story.ts');
  const { directedStories } = await import('../stories/index.ts');
  const { foundStories } = await import('../stories/found.ts');
  const stories: [string, Story][] = [
    ...directedStories.map((story): [string, Story] => [`"${story.title}"`, { seed: 1, ...story }]),
    ...Object.entries(foundStories).map(([title, story]): [string, Story] => [`"${title}"`, story]),
    ...Array.from({ length: mostSeeds }, (_, index): [string, Story] => [`seed ${index + 1}`, randomStory(index + 1)]),
  ];
  for (const [name, story] of stories) {
    const { violation } = await play(story);
    if (violation?.promise === promise) return { name, story, message: violation.message };
  }
  return undefined;
}

if (parts.length !== 2) {
  console.log(`the patch no longer applies: ${file} has "${find}" ${parts.length - 1} times; update mutants.ts`);
  process.exitCode = 1;
} else {
  const evidence = await hunt();
  console.log(
    evidence ? JSON.stringify(evidence) : `no directed story and none of ${mostSeeds} seeds breaks ${promise}`,
  );
  process.exitCode = evidence ? 0 : 1;
}
