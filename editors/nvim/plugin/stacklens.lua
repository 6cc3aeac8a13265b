if vim.fn.has("nvim-0.11") == 0 then
  vim.notify("Stacklens needs Neovim 0.11 or later", vim.log.levels.WARN)
  return
end

require("stacklens.languages").register()
vim.lsp.enable({ "stacklens", "stacklens_rust" })

vim.api.nvim_create_user_command("Stacklens", function(call)
  require("stacklens.command").dispatch(call)
end, {
  nargs = "+",
  range = true,
  desc = "Run the script, or evaluate lines, on the mock chain",
  complete = function(_, line)
    return line:match("Stacklens%s+%S+%s") and {} or { "run", "debug", "paths", "eval", "hints" }
  end,
})
