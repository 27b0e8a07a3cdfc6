"""What a run leaves behind. Only this observer sees both the auction and the firms' costs."""
