"""The public interface as plain data: `recorder` observes it, `comparer` checks it, and `releases/` keeps it."""
