# The sleep study of Belenky et al. (2003), as lme4 fits it.
library(tci)
close <- function(got, want, within = 1e-4) stopifnot(all.equal(c(got), c(want), within, check.attributes = FALSE))

data <- lme4::sleepstudy
slopes <- "Reaction ~ gaussian { mean = Days + (Days | Subject) }"
fit <- tci(slopes, data, reml = TRUE)
peer <- lme4::lmer(Reaction ~ Days + (Days | Subject), data)
spread <- as.data.frame(lme4::VarCorr(peer))$sdcor
close(coef(fit), c(lme4::fixef(peer), spread[c(1, 2, 4, 3)]))
close(vcov(fit)[1:2, 1:2], as.matrix(vcov(peer)), 1e-3)
close(summary(fit)$se, sqrt(diag(vcov(fit))))
close(c(logLik(fit), AIC(fit), BIC(fit), nobs(fit)), c(logLik(peer), AIC(peer), BIC(peer), nobs(peer)), 1e-7)
close(confint(fit, "Reaction.Days", level = 0.9), confint(peer, "Days", level = 0.9, method = "Wald"))
close(predict(fit)$Reaction.mean, fitted(peer))
close(residuals(fit), residuals(peer), 1e-3)
close(fitted(fit), fitted(peer))
new <- data.frame(Days = c(3, 12), Subject = c("308", "372"))
close(predict(fit, new)$Reaction.mean, predict(peer, new))
close(predict(fit, new["Days"], population = TRUE)$Reaction.mean, predict(peer, new, re.form = NA))
close(predict(fit, new, total = TRUE)$mean, sum(predict(peer, new)), 1e-2)
stopifnot(identical(predict(fit, new)$Subject, new$Subject), any(grepl("REML", capture.output(print(fit)))))

small <- tci("Reaction ~ gaussian { mean = Days + (1 | Subject) }", data)
large <- tci(slopes, data)
small_peer <- lme4::lmer(Reaction ~ Days + (1 | Subject), data, REML = FALSE)
test <- anova(small, large)
stopifnot(test$smaller == "small", test$larger == "large")
close(unlist(test[c("chisq", "df", "p_chisq")]), unlist(anova(small_peer, peer)[2, c("Chisq", "Df", "Pr(>Chisq)")]))
close(predict(small, new, hold = c("(1|Subject)" = 0))$Reaction.mean, predict(small_peer, new, re.form = NA))
close(anova(small)$chisq, coef(summary(small_peer))["Days", "t value"]^2, 1e-3)
close(confint(small, method = "profile"), confint(small_peer, quiet = TRUE)[c(3, 4, 1, 2), ], 1e-3)
