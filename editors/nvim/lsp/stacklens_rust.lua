-- A client of its own, so that renaming and formatting in Rust files stay with rust-analyzer.
return require("stacklens.client").config({
  filetypes = { "rust" },
  init_options = { showsReports = true, rustOnly = true },
  ---@param _ integer
  ---@param attach fun(root?: string)
  root_dir = function(_, attach)
    if vim.g.stacklens_rust ~= false then
      attach()
    end
  end,
})
